"""What plant location adds to branch-and-price: its pricer, capacity cuts and tabu search."""
