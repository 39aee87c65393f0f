"""The Pyomo model: its components, and their assembly."""
