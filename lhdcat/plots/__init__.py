"""From arrays and names to pictures. Nothing here knows what a variable is."""
