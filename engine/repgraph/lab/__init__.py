"""Simulated marketplaces, attacks, metrics and the papers' experiments."""
