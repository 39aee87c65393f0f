"""Studies that take many solves: sweeps, the front of cost against CO2, comparisons of solvers, and replays."""
