"""Studies: many strategies on many instances, and the report that compares them."""
