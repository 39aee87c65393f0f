"""The plant through every hour of the year, beside the network in its periods."""
