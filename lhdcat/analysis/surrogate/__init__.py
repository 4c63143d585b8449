"""The model of a result: a Gaussian process, fitted to the runs and tested on them."""
