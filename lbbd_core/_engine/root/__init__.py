"""Work on the LP of a master, before its own search."""
