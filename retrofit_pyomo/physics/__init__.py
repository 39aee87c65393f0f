"""The formulas, as plain functions of floats, arrays or Pyomo expressions."""
