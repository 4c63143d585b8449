"""What the results of runs say: estimates with intervals, and which variables matter."""
