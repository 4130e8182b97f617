"""Estimates to charts, tables, sentences and pages. `site.write_site` does it all."""
