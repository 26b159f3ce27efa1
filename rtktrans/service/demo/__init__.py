"""The demonstration: the real daemon, with simulated receivers and a stand-in caster.

``simulation`` makes the sentences and frames, ``stand_ins`` serves them on loopback, and ``show``
runs the daemon against those servers. ``practice`` adds a job on the made-up ``estate``, and a
rover that the ``surveyor`` carries.
"""
