"""NMEA 0183 sentences.

``reader`` turns the sentences of an epoch into records. ``satellites`` reads GSV and GSA.
``writer`` has the fields from which the output formats build their sentences, and the GGA that a
caster is sent.
"""
