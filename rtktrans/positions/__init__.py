"""Positions in the national systems, and the forms in which they are published.

``locator`` turns a receiver's epoch into a position, and ``stations`` does the same for a base
station. ``quality`` judges an epoch, and ``lateness`` measures how late it came.
``messages`` defines the results as JSON. ``formats`` writes them for controllers and files.
Nothing here does I/O, so the daemon and ``replay`` share all of it.
"""
