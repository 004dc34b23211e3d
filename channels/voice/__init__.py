"""Calls that ask an officer to confirm a warning."""
