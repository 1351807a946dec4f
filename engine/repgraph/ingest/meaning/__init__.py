"""What a table means beyond its cells: which rows count, and who is who. Each module applies a flag, or asks for it."""
