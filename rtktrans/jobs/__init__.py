"""Jobs: measured points, design data, sites and parcels, kept in one SQLite file.

``records`` says what a job holds, and ``store.JobStore`` reads and changes it. ``calibrating``,
``design`` and ``export`` do the heavy work, and can run in another process. Everything that takes a
store blocks. Nothing here knows of asyncio or HTTP.
"""
