"""Secrets are looked up where they are used, so that none becomes a parameter, a result or a line in a log."""

from __future__ import annotations

import os

from puzzle.flows.runtime import stored_secret


def secret(variable: str) -> str | None:
    """An environment variable such as ``A_B``, or else the Prefect secret ``a-b``."""
    if value := os.environ.get(variable):
        return value
    return stored_secret(variable.lower().replace("_", "-"))
