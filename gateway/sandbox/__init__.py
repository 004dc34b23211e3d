"""Stand-ins for the providers, on loopback, for the demo, tests and benchmarks."""
