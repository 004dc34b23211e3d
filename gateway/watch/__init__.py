"""What the gateway watches by itself: the rain, and other agencies' feeds."""
