"""NMEA, RTCM, NTRIP and receivers' own formats: bytes in, records out, and no I/O.

``framing`` cuts a stream into frames. ``nmea``, ``rtcm`` and ``solutions`` (UBX, SBF and LLH) read
their contents. ``epochs`` gathers the sentences of one instant. It asks ``cycle`` when the last of
them has come, ``ranks`` which source of positions to take, and ``carried`` what still holds from
earlier epochs. ``stragglers`` decides on a sentence whose time has just passed.

``diagnosis`` says why a stream gives no position. ``ntrip`` is the HTTP-like greeting before a
stream. ``csv_text`` keeps users' text from running as a formula, and ``json_text`` makes it
fit for JSON.
"""
