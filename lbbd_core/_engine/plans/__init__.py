"""Solutions with no heuristic from the author: repairs, and neighbourhoods of the incumbent."""
