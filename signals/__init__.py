"""What is heard: the statutory patterns, their synthesis, and speech."""
