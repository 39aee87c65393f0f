"""IPOPT in this process: from CasADi, from cyipopt, and as a plugin for Pyomo."""
