"""Cases that bring a year: hourly series as they come, and the representative periods that are made from them."""
