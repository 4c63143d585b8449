"""What a source of variables means. It is read in one pass, with no retry:

1. `sources` opens it, and `sections` takes off its constraints and its correlation.
2. One of the `dialects`, `layouts` or `documents` makes a `Record` of each variable.
3. `columns` judges each column by its header, with the plain data of `words`.
4. `laws` makes a distribution of each variable's `kinds` and `parameters`.

What could be read in two ways is one of the `doubts`: an error that gives the flag for each.
`draft` writes what was understood.
"""
