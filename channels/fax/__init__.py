"""Faxes to offices."""
