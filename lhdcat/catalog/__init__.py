"""Reading and checking a catalog, and comparing designs with published scores."""
