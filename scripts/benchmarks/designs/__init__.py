"""Benchmarks of constraints, discrete variables, batches and select, each beside a baseline.

Settings were chosen on the cases of `--tuning`. The manual reports the others.
"""
