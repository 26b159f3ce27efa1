"""The live rovers: their input, their state and their corrections.

- ``fleet`` owns all rovers, and decides who may use a name.
- ``rover`` turns one rover's epochs into positions and statuses. ``context`` is what they share.
- ``receiver`` cuts its stream into epochs, and ``stale_timer`` says when it is too silent.
- ``corrections`` carries RTCM the other way, from an upstream to the rover.
- ``feed`` is one stream of corrections. ``failover`` chooses its upstream from a list, and
  ``base_watch`` notices when the base changes.
"""
