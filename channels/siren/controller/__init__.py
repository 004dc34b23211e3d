"""The program on the small computer at a siren."""
