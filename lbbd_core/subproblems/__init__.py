"""Ready subproblems, and what they are built from."""
