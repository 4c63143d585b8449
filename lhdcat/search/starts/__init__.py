"""Designs to start from: constructions, lattices and resized neighbours."""
