"""Writes a new plugin package from the templates beside this file."""
