"""Solvers outside this package, which get a model of their own: AMPL executables, and Pyomo's solver objects."""
