"""What is in force, worked out from the released decisions."""
