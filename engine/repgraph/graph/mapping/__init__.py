"""A graph under names of its own: its times, the table that would fit it, and whose properties are whose."""
