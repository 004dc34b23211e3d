"""The regulations, as tables and pure functions."""
