"""The Gaussian process: it fits, predicts, draws and cross-validates.

Its state is arrays. It knows no file and no report.
"""
