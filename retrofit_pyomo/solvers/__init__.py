"""Any Pyomo model → derivatives → a solver → values back. Nothing here knows of heat."""
