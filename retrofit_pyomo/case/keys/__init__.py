"""The tables of `case.toml`, with their defaults. `ranges.py` has their limits."""
