"""What stood under schemas 0004 and 0010, which stored only the decisions.

These rules describe two releases, so they never change. Only the upgrade may import them.
"""
