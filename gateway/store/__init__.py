"""The database: decisions, the outbox and the audit log."""
