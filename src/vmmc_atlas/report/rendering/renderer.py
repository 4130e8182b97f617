"""The programs that turn pages into HTML."""

from enum import StrEnum


class Renderer(StrEnum):
    """`AUTO` is Quarto where it is found, and else the bundled Pandoc."""

    AUTO = "auto"
    QUARTO = "quarto"
    BUNDLED = "bundled"
