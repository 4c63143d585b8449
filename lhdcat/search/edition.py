"""The search's edition. This module must not import numba."""

EDITION = 2
"""A change that alters the designs that a seed gives must raise this.

The builder then runs the default search again, and designs in users' caches are passed over.
"""
