"""Time a whole ``puzzle`` command, as a user waits for it."""

from __future__ import annotations

import compileall
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

#: The commit of the release beside which the commands are timed.
BASELINE = "e5d3cf1"
_ROOT = Path(__file__).parents[1]


class Timed(NamedTuple):
    output: bytes
    seconds: float
    gigabytes: float


def timed(*words: object, environment: dict[str, str] | None = None, checkout: Path | None = None) -> Timed:
    """Wall time and peak memory of the command itself, without any server that it starts.

    With a ``checkout``, it is that version of the package which runs.
    """
    command = [sys.executable, "-m", "puzzle", *map(str, words)]
    if checkout:
        environment = {**(environment or os.environ), "PYTHONPATH": str(checkout)}
    start = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment, cwd=checkout
    ) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Timed(output, time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)


def baseline_release(folder: Path) -> Path:
    """Take it from the repository's history into a new folder, laid out as it is installed."""
    folder.mkdir()
    command = ["git", "archive", BASELINE, "puzzle", "flows"]
    archive = subprocess.check_output(command, cwd=_ROOT)
    subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
    (folder / "flows").rename(folder / "puzzle" / "flows")
    # An installation has its bytecode, so both versions get theirs.
    for source in (folder, _ROOT / "puzzle", _ROOT / "flows"):
        compileall.compile_dir(source, quiet=1)
    return folder
