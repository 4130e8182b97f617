"""How long steps say what they are doing, without knowing who listens."""

from collections.abc import Callable

Progress = Callable[[str], None]


class Note(str):
    """A message that stays worth reading after its step is over."""


class Count(str):
    """A message that says how much of a step is done, which a terminal draws as a bar."""

    done: int
    total: int

    def __new__(cls, step: str, done: int, total: int) -> "Count":
        message = super().__new__(cls, f"{step}: {done} of {total}")
        message.done, message.total = done, total
        return message


def silent(message: str) -> None:
    """The default listener."""
