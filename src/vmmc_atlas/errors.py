"""The failures that users are told about in words, without a traceback."""


class AtlasError(Exception):
    """Something the user can mend. The message gives the place, the cause and the mend."""
