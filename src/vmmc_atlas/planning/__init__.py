"""Estimates to targets, impact and allocation."""
