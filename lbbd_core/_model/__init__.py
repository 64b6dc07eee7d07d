"""The interfaces that a problem implements, and the data that passes between them."""
