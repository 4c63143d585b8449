"""Adding runs to old ones: which strata they take, and what they are paired against."""
