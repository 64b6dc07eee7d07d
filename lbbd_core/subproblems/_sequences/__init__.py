"""Sequencing with setups."""
