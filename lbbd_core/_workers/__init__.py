"""Threads, processes and Dask, for a run's tasks and a study's runs alike."""
