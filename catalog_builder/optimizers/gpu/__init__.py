"""LaPSO on an NVIDIA GPU, through CuPy."""
