"""Prefect's environment, which it reads once, when it is imported."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
import tomllib
from pathlib import Path

import platformdirs

#: The user's own values win over all of these.
_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
    # Logs still reach the server. On the terminal they would add a traceback to every plain error message.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}
#: Set while Prefect's records are out of reach, so that scheduled runs know of that too.
_WHY_DEGRADED = "PUZZLE_PREFECT_IS_DEGRADED"


def why_degraded() -> str | None:
    """A sentence that says why Prefect's records and secrets are out of reach, or None if they are not."""
    return os.environ.get(_WHY_DEGRADED)


def set_degraded(sentence: str | None) -> None:
    """Record why Prefect's records and secrets are out of reach. None says that they are within reach again."""
    os.environ.pop(_WHY_DEGRADED, None)
    if sentence:
        os.environ[_WHY_DEGRADED] = sentence[0].upper() + sentence[1:]


def own_home() -> Path:
    """Where Prefect keeps its records unless ``PREFECT_HOME`` is set."""
    return platformdirs.user_state_path("puzzle") / "prefect"


def configure() -> None:
    """Switch telemetry off and keep out of ``~/.prefect``, whose active profile is still obeyed."""
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    _bypass_proxy_on_loopback()
    default = Path(os.environ.get("PREFECT_HOME") or "~/.prefect", "profiles.toml")
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH") or default).expanduser()
    if os.path.isfile(profiles):  # noqa: PTH113  Unlike Path.is_file, it takes a forbidden folder for a no.
        os.environ["PREFECT_PROFILES_PATH"] = str(profiles) if _is_readable(profiles) else os.devnull
    os.environ["PREFECT_HOME"] = os.environ.get("PREFECT_HOME") or str(_writable_home())


def _is_readable(profiles: Path) -> bool:
    """Prefect cannot even be imported with a broken file of profiles."""
    try:
        tomllib.loads(profiles.read_text("utf-8"))
    except (OSError, ValueError):
        set_degraded(f"Prefect's profiles in {profiles} cannot be read, and were not used.")
        return False
    return True


def _writable_home() -> Path:
    """Service accounts often have no home to write in; their runs then leave no record in Prefect."""
    try:
        own_home().mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.access(own_home(), os.W_OK):
            return own_home()
    except OSError:
        pass
    home = Path(tempfile.mkdtemp(prefix="puzzle-prefect-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    return home


def _bypass_proxy_on_loopback() -> None:
    """A company proxy cannot reach the server that we start."""
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    hosts = [host for host in bypassed.split(",") if host]
    has_proxy = any(name.lower() in {"http_proxy", "all_proxy"} for name in os.environ)
    if has_proxy and not {"*", "127.0.0.1"} & set(hosts):
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join([*hosts, "127.0.0.1"])
