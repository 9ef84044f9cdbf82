"""Comparisons of algorithms. Start at `comparison.py`, and then read `stages.py`."""
