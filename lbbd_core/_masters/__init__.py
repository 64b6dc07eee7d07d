"""The Pyomo master and the solvers behind it."""
