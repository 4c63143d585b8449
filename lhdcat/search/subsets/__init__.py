"""Choosing runs from a cloud of candidates, to stand for it or to cover it.

Points are the columns of a matrix, here. Only numpy is needed, so nothing is compiled.
"""
