"""Measure each kind of work beside its baseline, in one run, and print a Markdown table.

python -m benchmarks VALIDATION [NAME ...]
"""

from __future__ import annotations

import argparse
import importlib
from pathlib import Path

NAMES = ("detection", "scaling", "screen", "reading", "breakup", "evolution", "daily")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("validation", type=Path, help="the folder of real catalogues")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(NAMES)} (default: all)")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    print("| Work | Measured | Compared with |\n| --- | --- | --- |")
    for name in arguments.names or NAMES:
        for row in importlib.import_module(f"benchmarks.{name}").measure(arguments.validation.resolve()):
            print(f"| {row['work']} | {row['measured']} | {row['baseline']} |", flush=True)


if __name__ == "__main__":
    main()
