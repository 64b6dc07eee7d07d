"""The cumulative subproblem, with its searches and its energy arguments."""
