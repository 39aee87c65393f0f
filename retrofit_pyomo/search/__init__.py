"""Starts, the multistart among local optima, and why a case is infeasible."""
