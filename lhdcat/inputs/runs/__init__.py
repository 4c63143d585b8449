"""Tables of runs, results and candidates. `reading` is the one way in, and imports no scipy."""
