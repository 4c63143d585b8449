"""Weighted points that follow the variables and crowd into one small region of them.

This is importance sampling, steered by the cross-entropy method. It knows no model of a result.
"""
