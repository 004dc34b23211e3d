"""Text messages to officers."""
