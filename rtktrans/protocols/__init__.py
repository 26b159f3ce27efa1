"""NMEA, RTCM and NTRIP: bytes in, records out, and no I/O.

``framing`` cuts a stream into sentences and RTCM frames. ``nmea`` and ``rtcm`` read and write their
contents. ``epochs`` gathers the sentences of one instant, and asks ``cycle`` when the last of them
has come. ``ntrip`` is the HTTP-like greeting before a stream. ``csv_text`` keeps users' text from
running as a formula.
"""
