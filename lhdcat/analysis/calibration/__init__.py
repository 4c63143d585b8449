"""Ruling out inputs by observations (history matching, Craig et al. 1997), and their posterior."""
