"""The workers that empty the outbox."""
