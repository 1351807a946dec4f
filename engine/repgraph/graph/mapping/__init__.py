"""A graph under names of its own: its queries, its times, its indexes, and whose properties are whose."""
