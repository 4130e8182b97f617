"""One reader for every table, and the parsers of its cells."""
