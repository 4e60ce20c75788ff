"""Secrets are looked up where they are used, so that none becomes a parameter, a result or a line in a log."""

from __future__ import annotations

import os

from puzzle.errors import PuzzleError
from puzzle.flows.runtime import stored_secret
from puzzle.sources.spacetrack import Credentials


def secret(variable: str) -> str | None:
    """An environment variable such as ``A_B``, or else the Prefect secret ``a-b``."""
    if value := os.environ.get(variable):
        return value
    return stored_secret(variable.lower().replace("_", "-"))


def spacetrack_credentials() -> Credentials:
    """The user's account."""
    identity, password = secret("SPACETRACK_IDENTITY"), secret("SPACETRACK_PASSWORD")
    if not identity or not password:
        raise PuzzleError(
            "Space-Track needs an account (free at https://www.space-track.org): set SPACETRACK_IDENTITY and "
            "SPACETRACK_PASSWORD, or save the Prefect secrets spacetrack-identity and spacetrack-password"
        )
    return Credentials(identity, password)
