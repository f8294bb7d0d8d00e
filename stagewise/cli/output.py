"""What the commands share: options, JSON, tables and numbers."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Annotated

import typer

from stagewise.cli import completion
from stagewise.values import plain

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Changes = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key, such as adversary.horizon=50.")
]
GameName = Annotated[
    str, typer.Argument(help="A game file, or the name of a shipped game.", autocompletion=completion.games)
]
CertificateName = Annotated[
    str, typer.Argument(help="A certificate, or the name of a shipped one.", autocompletion=completion.games)
]
ScenarioName = Annotated[
    str, typer.Argument(help="A scenario file, or a name from `stagewise list`.", autocompletion=completion.scenarios)
]
Lookahead = Annotated[int | None, typer.Option(help="Replaces the game file's lookahead.")]
Policies = Annotated[
    list[str] | None,
    typer.Option(
        help="A name, name(key=value) or file.py:name. Replaces the file's list.", autocompletion=completion.policies
    ),
]
Seed = Annotated[int | None, typer.Option(help="The seed of all randomness.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Time for each optimum; 60 by default.")]


@contextmanager
def own_stdout() -> Iterator[None]:
    """Send whatever a user's code prints to stderr, so that stdout holds the result alone."""
    with redirect_stdout(sys.stderr):
        yield


def print_json(document: Mapping[str, object]) -> None:
    print(json.dumps({"format": 1, **plain(document)}, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], right: Iterable[int] = ()) -> None:
    """Print aligned columns. Nothing is wrapped or cut, since a cut number is a wrong number."""
    lines = [[printable(cell) for cell in row] for row in (headers, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    right = set(right)
    for line in lines:
        cells = (cell.rjust(widths[k]) if k in right else cell.ljust(widths[k]) for k, cell in enumerate(line))
        print("  ".join(cells).rstrip())


def printable(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]
