"""The paper's figures, drawn from tables of runs or from a trace."""
