"""The papers' methods and their baselines, a file each: `Ratings` in, `Scores` out."""
