"""Ratings cut into shards, and the four operations that work on them: map, ordered sum, exchange and fetch."""
