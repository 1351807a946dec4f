"""The default model. `robust.py` runs its stages: rings, bursts, credibility, reputation."""
