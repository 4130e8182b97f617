"""The published methods, on plain arrays. They know nothing of areas, tables or files."""
