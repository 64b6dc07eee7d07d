"""Several masters on one run, sharing its cuts, solutions and bounds."""
