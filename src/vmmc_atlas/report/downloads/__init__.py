"""The files that readers download: estimates, and the workbooks of the planning page."""
