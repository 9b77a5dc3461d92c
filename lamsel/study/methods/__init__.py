"""One file a method: `select(data, seed)` in Python, or `select(data)` in R."""
