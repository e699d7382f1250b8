"""The command line: it reads flags, calls the rest of the package, and prints the results."""
