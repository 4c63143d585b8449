"""The table that `select` chooses from: its columns, its rows as written, and those to keep."""
