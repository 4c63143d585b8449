"""Pairing up the values of a Latin hypercube that has discrete columns or batches."""
