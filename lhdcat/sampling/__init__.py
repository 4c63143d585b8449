"""Distributions, correlation, and the way from a design to runs. Nothing here parses a file."""
