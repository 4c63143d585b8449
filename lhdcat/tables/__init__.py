"""From a file's bytes to cells, and back. Nothing here knows what a variable is."""
