"""Further problems, each written as a model for plugin authors."""
