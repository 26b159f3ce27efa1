"""The NTRIP caster. Rovers log in to it, get corrections, and send their positions.

The caster makes no corrections itself: each mountpoint relays them from an upstream.

- ``server`` listens, and owns the logins, the mountpoints and the sessions.
- ``session`` takes one connection from its request to its stream.
- ``controller`` reads what a rover sends once it is streaming.
- ``crews`` logs each login and logout, and notices a shared login.
- ``logins`` checks passwords, with ``throttle`` to slow down guessing.
- ``mounts`` opens a mountpoint's upstream, and pauses after it fails.
- ``listing`` describes a mountpoint for the source table.
"""
