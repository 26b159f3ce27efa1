"""NTRIP versions 1 and 2, which carry corrections over a connection that starts like HTTP.

``client`` writes a request and reads the reply. ``caster`` reads a request and writes the reply.
``gga`` reads the position that a controller sends to a caster.
"""
