"""A year of hours, and the representative periods that stand for it."""
