"""How long steps say what they are doing, without knowing who listens."""

from collections.abc import Callable

Progress = Callable[[str], None]


class Note(str):
    """A message that stays worth reading after its step is over."""


def silent(message: str) -> None:
    """The default listener."""
