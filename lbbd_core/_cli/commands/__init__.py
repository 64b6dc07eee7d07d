"""One module a command. Each has a ``register(app)``, and imports no solver when loaded."""
