"""The sections of an area's page."""
