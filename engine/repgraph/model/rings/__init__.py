"""Stage 1: groups of accounts that push several services together."""
