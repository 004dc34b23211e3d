"""Cell broadcast to residents' phones."""
