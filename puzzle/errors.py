"""The one error type that users see, the commonest check that raises it, and the system's errors in words."""


class PuzzleError(Exception):
    """Bad input, or a request that cannot be met. The message names the file, the line and the cause."""


def check_range(name: str, value: float, limits: tuple[float, float], unit: str = "") -> None:
    """Refuse a value outside ``limits``, or NaN."""
    low, high = limits
    if not low <= value <= high:
        top = f"{high:g} {unit}".strip()
        raise PuzzleError(f"{name} must be between {low:g} and {top}, not {value}")


def explained(error: BaseException) -> str:
    """An error in words for a user. One of the system names its file, and not its number."""
    if isinstance(error, MemoryError):
        return "the memory has run out. Try a shorter window or fewer objects, or fewer threads in NUMBA_NUM_THREADS"
    if isinstance(error, FileExistsError):
        return f"{error.filename}: this is a file, and a folder is needed"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)
