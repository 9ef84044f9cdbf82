"""This paper: its settings, its claims, our verdicts, the figures and the report."""
