"""The masters. All speak in the same variables, and answer to the same checker."""
