"""Many solves of one question: sweeps, the front of cost and CO2, and comparisons of solvers."""
