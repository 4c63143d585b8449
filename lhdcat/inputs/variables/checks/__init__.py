"""The errors for a row that cannot be read with certainty, with the flags that mend it."""
