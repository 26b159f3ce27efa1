"""RTCM 3 messages.

``frames`` has the envelope around every message, and the station position. ``transformation`` has
the messages that carry a datum shift and a projection, as tables of the fields in ``bits``.
"""
