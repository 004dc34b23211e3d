"""How a message travels. Knows no database and no warning rule."""
