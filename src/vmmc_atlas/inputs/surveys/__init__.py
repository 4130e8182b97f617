"""Survey files to one row for each man."""
