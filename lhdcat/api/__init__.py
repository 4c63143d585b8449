"""The verbs. Each checks and reads its arguments once, and hands plain objects down.

This file imports none of them, since a lookup must not wait for scipy or numba.
"""
