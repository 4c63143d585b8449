"""The formats that have a specification of their own, with a file for each."""
