"""Series as they come, turned into one year of hours."""
