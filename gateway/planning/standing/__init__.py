"""Step 1: what stands. Each issuer has slots in each place, which decisions add to and mark."""
