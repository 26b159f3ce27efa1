"""Positions in forms other than NMEA: u-blox's UBX, Septentrio's SBF and RTKLIB's LLH lines.

``ubx``, ``sbf`` and ``llh`` each turn a frame into the same ``Sentence`` record that an NMEA
sentence gives, with its time in UTC. ``reader`` chooses the module, and ``gps_time`` takes the leap
seconds off.
"""
