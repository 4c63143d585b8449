"""Defaults that the commands show in their help. This module must import quickly."""

SAMPLING_CRITERION = "simulation"
"""What `sample` and `extend` optimise for, unless they are told otherwise."""
