"""What a source of variables means. It goes one way, through these steps:

1. `sources` tells the dialect from the untouched file.
2. A file of `dialects` or `layouts` makes a `grid` of it, with a line for each variable.
3. The `rules` guess a reading, as plain data (`meanings`). `outcome` drops a guess that fails.
4. `statements` and `strict` turn the grid and the reading into variables, and guess nothing.

`doubts` and `unread` say what may not have been meant, and `hints` tries each of the `proposals`
before it is shown. `draft` writes what was understood.
"""
