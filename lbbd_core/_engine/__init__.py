"""The algorithm: the engines, the checker, and what a run knows."""
