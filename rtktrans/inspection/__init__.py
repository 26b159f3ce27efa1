"""What a stream holds, for ``rtktrans inspect`` and ``setup``. The daemon never imports this.

- ``sources`` feeds a capture or a live link to ``statistics``, which counts it.
- ``receiver`` counts a rover's sentences and fixes, and ``base`` reads what RTCM says of a base.
  ``timing`` has the intervals and the latency.
- ``summary`` gathers the findings, with those of ``advice``. It is what ``--json`` prints.
- ``report`` writes the summary as text, with ``wording`` for the transformation messages.
"""
