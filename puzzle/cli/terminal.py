"""Output that reads well on any console: help pages without Python's types, and characters that an encoding lacks."""

import codecs
import io
import re
import sys
import unicodedata
from typing import Any

from typer.core import TyperCommand

_IN_ASCII = {"±": "+/-", "°": " deg", "–": "-", "—": "-", "−": "-", "×": "x", "·": "*", "Δ": "delta-", "σ": "sigma"}
_TYPE = re.compile(r" <[\w\[\] |]+>$")


class PlainHelp(TyperCommand):
    """Typer follows an argument with its Python type, as in ``FILE... <list[Path]>``."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        write = formatter.write_dl
        formatter.write_dl = lambda rows: write(
            [(name if name.startswith("-") else _TYPE.sub("", name), text) for name, text in rows]
        )
        super().format_options(ctx, formatter)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = (re.sub(r"[{}]", "", piece).replace("......", "...") for piece in super().collect_usage_pieces(ctx))
        return [piece.replace("[[", "[").replace("]]", "]") for piece in pieces]


def print_error(message: str) -> None:
    """A message can quote a file's name or an argument, whose control characters must not reach the console."""
    from puzzle.catalogue.text import printable

    print("puzzle: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def survive_any_encoding() -> None:
    """A character that the console cannot show is spelled out, and does not end the command."""
    codecs.register_error("puzzle", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="puzzle")


def _spelled_out(error: Any) -> tuple[str, int]:
    letters = error.object[error.start : error.end]
    plain = (
        _IN_ASCII.get(each) or unicodedata.normalize("NFKD", each).encode("ascii", "ignore").decode()
        for each in letters
    )
    return "".join(each or "?" for each in plain), error.end
