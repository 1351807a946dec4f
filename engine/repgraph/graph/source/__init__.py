"""What people put into the graph: ratings, details, addresses, verdicts and blocks."""
