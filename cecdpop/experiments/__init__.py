"""Any comparison of algorithms: sweeps, workers, the journal, stored runs and statistics."""
