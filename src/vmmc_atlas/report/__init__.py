"""Estimates to charts, tables, sentences and pages."""
