"""Users' files to validated, frozen dataclasses."""
