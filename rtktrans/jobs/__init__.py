"""Jobs: measured points, design data, sites and parcels, kept in one SQLite file.

- ``records`` says what a job holds, and ``refusals`` what it will not take.
- ``store.JobStore`` reads and changes jobs, in one transaction a call. Start reading here.
- ``open_job`` is one job within a transaction, and ``database`` is the file below it.
- ``measuring`` averages positions into a point. ``placing`` gives it in the job's model and site.
- ``parcels`` checks and measures a ring of points.
- ``targets`` keeps the target of a check or a staked point in step with the point it came from.
- ``calibrating``, ``design``, ``browser_points`` and ``export`` do the heavy work, and can run in
  another process.

Everything that takes a store blocks. Nothing here knows of asyncio or HTTP.
"""
