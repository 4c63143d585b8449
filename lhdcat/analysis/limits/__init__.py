"""Former names of parts of `tails/`."""
