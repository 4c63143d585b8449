"""Constraints: from their text to points of the region that they leave."""
