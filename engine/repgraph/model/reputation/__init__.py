"""Stage 4: each service's level, and the steps that lead to it."""
