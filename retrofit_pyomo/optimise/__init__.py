"""Finding the best design: starts, the search among local optima, and why a case has none."""
