"""Benchmarks of constraints, discrete variables, batches and select, each beside a baseline.

The cases of `--tuning` were in use while the settings were chosen. The others were not.
"""
