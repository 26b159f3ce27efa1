"""What an RTCM stream holds, for `rtktrans inspect`. The daemon never imports this."""
