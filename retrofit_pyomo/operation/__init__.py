"""A given plant at work: a simulation, today's plant, and the replay of a year."""
