"""The Pyomo model: the only statement of the problem. `build.py` puts the blocks together."""
