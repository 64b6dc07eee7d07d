"""Rectangle packing."""
