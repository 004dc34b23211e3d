"""Step 2: what a place is to know of one event, made from every warning that covers it."""
