"""The capacity and distance constrained plant location problem (CDCPLP)."""
