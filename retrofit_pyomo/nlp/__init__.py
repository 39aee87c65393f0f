"""Any Pyomo model, compiled to sparse derivatives. Nothing here knows of heat."""
