"""The compiled loops of pricing and of the tabu search."""
