"""The one error type that users see."""


class PuzzleError(Exception):
    """Bad input, or a request that cannot be met. The message names the file, the line and the cause."""
