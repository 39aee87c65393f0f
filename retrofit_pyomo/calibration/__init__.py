"""Fitting a few factors of a case to what the plant has logged."""
