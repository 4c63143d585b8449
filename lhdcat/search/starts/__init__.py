"""Designs to start from: constructions, lattices, symmetries and resized neighbours."""
