"""Stage 3: each rater's record."""
