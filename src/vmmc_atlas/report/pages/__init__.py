"""The pages about the whole atlas."""
