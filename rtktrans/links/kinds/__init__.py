"""The kinds of link, one module for each medium. ``make_link`` picks one by an address's scheme.

They are ``serial_port``, ``streams`` (TCP), ``udp``, ``files`` and ``ntrip``.

Each is a subclass of ``Link`` that only knows how to open its medium. Opening it again, timeouts
and bounded queues come from the package above.
"""
