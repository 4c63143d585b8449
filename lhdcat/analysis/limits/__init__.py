"""What a summary says of a failure: its probability, and the design curve along one variable.

It joins the numbers of `tails/` with their words.
"""
