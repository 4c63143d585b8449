"""The ways in which variables can be laid out, a file for each."""
