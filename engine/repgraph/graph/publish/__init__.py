"""A run's results, onto the nodes."""
