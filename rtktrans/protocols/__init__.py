"""NMEA, RTCM and NTRIP: bytes in, records out, and no I/O."""
