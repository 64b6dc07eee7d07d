"""Runs whose tasks depend on the values of master variables."""
