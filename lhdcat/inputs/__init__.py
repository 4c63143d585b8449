"""What a user's table or object means: variables, correlations or runs."""
