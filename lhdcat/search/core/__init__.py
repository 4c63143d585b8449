"""What every search is built from: compiling, vectors, random numbers, budgets and threads."""
