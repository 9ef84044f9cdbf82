"""From an experiment's settings to a table of runs, and from that table to means and verdicts."""
