"""A file for each component. `build.py` finds them here, and calls the `declare` of each."""
