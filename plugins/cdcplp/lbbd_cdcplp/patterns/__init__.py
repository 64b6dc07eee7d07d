"""The site-pattern master: a column is one site with its clients and its number of trucks."""
