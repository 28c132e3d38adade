"""The one error type for everything that a user can get wrong."""


class AsrError(Exception):
    """Bad input. The message names the file, line or word, and the cause."""
