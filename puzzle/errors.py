"""The one error type that users see, and the commonest check that raises it."""


class PuzzleError(Exception):
    """Bad input, or a request that cannot be met. The message names the file, the line and the cause."""


def check_range(name: str, value: float, limits: tuple[float, float], unit: str = "") -> None:
    """Refuse a value outside ``limits``, or NaN."""
    low, high = limits
    if not low <= value <= high:
        raise PuzzleError(f"{name} must be between {low:g} and {f'{high:g} {unit}'.strip()}, not {value}")
