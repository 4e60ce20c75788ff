"""What the scripts that fit values share: their arguments, their weights, their tables, and writing the result."""

from __future__ import annotations

import argparse
import json
import pickle
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import TypeVar

import numpy as np

Cases = TypeVar("Cases")


def fit_arguments(description: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument("--write", action="store_true", help="put the fitted values into puzzle/detection/fitted.json")
    parser.add_argument("--keep", type=Path, help="a file that keeps the measured cases, for the next run to read")
    return parser.parse_args()


def measured(arguments: argparse.Namespace, measure: Callable[[Path], Cases]) -> Cases:
    """The cases, from the file that keeps them if there is one."""
    if arguments.keep and arguments.keep.exists():
        return pickle.loads(arguments.keep.read_bytes())
    cases = measure(arguments.validation)
    if arguments.keep:
        arguments.keep.write_bytes(pickle.dumps(cases))
    return cases


def publish(arguments: argparse.Namespace, parts: Mapping[str, Mapping[str, float]]) -> None:
    """Print the values to three figures and, if asked to, replace those parts of the package's file."""
    rounded = {part: {name: float(f"{x:.3g}") for name, x in values.items()} for part, values in parts.items()}
    print(json.dumps(rounded, indent=2), end="\n\n")
    if arguments.write:
        path = Path(str(files("puzzle.detection"))) / "fitted.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | rounded, indent=2) + "\n")


def once_each(keys: Sequence[Hashable]) -> np.ndarray:
    """Weights with which all the cases of one key count as one."""
    counts = Counter(keys)
    return np.array([1 / counts[key] for key in keys])


def print_reliability(subject: str, stated: np.ndarray, true: np.ndarray, weights: np.ndarray) -> None:
    """How often the statements of each range of probability came true."""
    print(f"| {subject}: stated | Cases | Mean stated | Came true |\n| --- | ---: | ---: | ---: |")
    edges = (0, 10, 50, 80, 95, 100)
    for index, low in enumerate(edges[:-1]):
        within = np.digitize(100 * stated, edges[1:-1]) == index
        if within.any():
            mean, share = (100 * np.average(each[within], weights=weights[within]) for each in (stated, true))
            print(f"| {low} to {edges[index + 1]} % | {within.sum():,} | {mean:.0f} % | {share:.0f} % |")
    print()
