"""The planning parts of the site: two sections of each area's page, and a national page."""
