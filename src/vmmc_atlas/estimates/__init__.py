"""Draws to tidy summaries and checks."""
