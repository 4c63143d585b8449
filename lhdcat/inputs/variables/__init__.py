"""Reading variables, from a file or from Python objects."""
