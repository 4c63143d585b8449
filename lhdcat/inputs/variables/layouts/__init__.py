"""The layouts of a table that follows no specification, with a file for each."""
