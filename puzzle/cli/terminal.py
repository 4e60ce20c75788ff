"""Output that reads well on any console: help pages without Python's types, and characters that an encoding lacks."""

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand

_IN_ASCII = {"±": "+/-", "°": " deg", "–": "-", "—": "-", "−": "-", "×": "x", "·": "*", "Δ": "delta-", "σ": "sigma"}
_TYPE = re.compile(r" <[\w\[\] |]+>$")


class PlainHelp(TyperCommand):
    """A command whose help leaves out the Python type that Typer puts after an argument: ``FILE... <list[Path]>``."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        write_list = formatter.write_dl

        def write_without_types(rows: Iterable[tuple[str, str]]) -> None:
            write_list([(name if name.startswith("-") else _TYPE.sub("", name), text) for name, text in rows])

        formatter.write_dl = write_without_types
        super().format_options(ctx, formatter)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [_plain_usage(piece) for piece in super().collect_usage_pieces(ctx)]


def _plain_usage(piece: str) -> str:
    """Typer adds braces, brackets and dots to a metavar that may have its own."""
    without_braces = re.sub(r"[{}]", "", piece)
    return without_braces.replace("......", "...").replace("[[", "[").replace("]]", "]")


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
    """A handler for errors of encoding: the replacement, and where to go on."""
    characters = error.object[error.start : error.end]
    return "".join(map(_in_ascii, characters)), error.end


def _in_ascii(character: str) -> str:
    without_accents = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _IN_ASCII.get(character) or without_accents or "?"
