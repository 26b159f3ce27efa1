"""Recordings: each rover's raw bytes and positions, in daily files.

``format`` defines the files. ``recorder`` queues what the daemon receives, and ``storage`` writes
it in a thread. ``retention`` deletes old days. ``replay`` turns a recording, or any receiver's log,
back into positions.
"""
