"""The daemon, which reads rovers' streams and publishes their positions.

A position's way: a link gives bytes to a rover in ``rovers``, which makes a position of each epoch.
The rover writes it to the ``outputs`` and publishes it on the ``hub``. The hub's listeners send it
to websockets (``web``) and to other nodes (``cluster``). Rovers can also log in to the ``caster``.

- ``main`` is the process: its event loop, signals and reloads. It uses ``logs`` and ``systemd``.
- ``setup`` and ``ports`` do all that can fail, before a configuration is applied.
- ``daemon`` builds the parts from a configuration, and changes them for the next one.
- ``health`` has the counters for `/metrics`.
- ``jobs`` measures and stores points, and ``desk`` converts uploaded files. Both give their heavy
  work to other processes, through ``workers``.
- ``demo`` runs the daemon with simulated rovers.

Everything runs on one event loop, so nothing here may block it.
"""
