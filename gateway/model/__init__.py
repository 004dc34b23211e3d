"""Decisions, places, recipients and deliveries, as frozen values."""
