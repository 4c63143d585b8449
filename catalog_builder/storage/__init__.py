"""Keeping a build's designs, merging other catalogs in, and publishing."""
