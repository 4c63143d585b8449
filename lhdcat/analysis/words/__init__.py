"""What a summary says. It takes numbers that are already found, and changes none."""
