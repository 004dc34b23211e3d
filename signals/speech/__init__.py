"""Mandarin speech: recordings, a program of the operator's, or the built-in eSpeak."""
