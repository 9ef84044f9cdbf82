"""The list of algorithms, and the calls that run them: solve, estimate, inspect and propagate."""
