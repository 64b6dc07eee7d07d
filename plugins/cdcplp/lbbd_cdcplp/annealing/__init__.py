"""Plans for large instances: sites by their transportation cost, then clients and trucks."""
