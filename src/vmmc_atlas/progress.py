"""How long steps say what they are doing, without knowing who listens."""

from collections.abc import Callable

Progress = Callable[[str], None]


def silent(message: str) -> None:
    """The default listener."""
