"""From a decision to its deliveries, with no I/O."""
