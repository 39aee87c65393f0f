"""A file for each component. `verify.py` finds the `Verifier` in each."""
