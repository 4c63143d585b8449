"""Improving a design by swapping levels within its columns."""
