"""Lets several daemons show each other's rovers, through a NATS server.

``node`` sends this daemon's messages, which wait in an ``outbox``, and receives those of the
others. ``lines`` is the form in which they travel. ``merger`` joins them into one hub, which the
web port shows. Outputs and recordings use only the daemon's own rovers.
"""
