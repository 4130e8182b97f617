"""Arrays to a posterior. Knows nothing of files, pandas or pages."""
