"""Solvers that see the decisions alone, with the states solved for by Newton's method and gradients by adjoints."""
