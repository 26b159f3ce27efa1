"""What an RTCM stream holds, for ``rtktrans inspect``. The daemon never imports this.

``sources`` feeds a capture or a live link to ``statistics``, which counts it. ``report`` turns the
counts into text, with ``wording`` for the transformation messages.
"""
