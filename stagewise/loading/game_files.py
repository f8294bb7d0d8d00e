"""Game files and certificates, and the two players that a certificate holds."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stagewise import limits
from stagewise.engine.protocols import Adversary, Policy
from stagewise.errors import InputError, located, unknown
from stagewise.formats.documents import check_format, read_document
from stagewise.formats.folder import Folder, names_code
from stagewise.formats.text import write_text
from stagewise.games.certificates import checker
from stagewise.games.certificates.sorts import COMMON_KEYS, sort_of
from stagewise.games.game import Game
from stagewise.loading import scenario
from stagewise.loading.players import read_problem
from stagewise.values import Numeric, build, table

FORMAT = 1

_SHIPPED = scenario.SHIPPED / "games"


def shipped() -> dict[str, Path]:
    """Return the games (TOML) and certificates (JSON) that can be named."""
    return scenario.shipped(_SHIPPED)


def load_game(name: str | Path, changes: Mapping[str, object] | None = None) -> Game:
    """Read a game file, or the game inside a certificate, with some dotted keys changed."""
    path = scenario.locate(name, _SHIPPED, "game")
    document = read_document(path, limits.FILE_BYTES)
    with located(path):
        if "claim" in document:
            check_format(document, checker.FORMAT, "certificates")
            document = table(document.get("game"), "game")
        return _from_document(scenario.changed(document, changes or {}), Folder(path.parent))


def _from_document(document: Mapping[str, object], folder: Folder) -> Game:
    check_format(document, FORMAT, "games")
    if "adversary" in document:
        raise InputError("this is a scenario; a game file has a `menu` of stages in place of an adversary")
    return build(_game, document, folder=folder)


def _game(
    folder: Folder,
    problem: object,
    menu: Iterable[object],
    lookahead: int = 0,
    format: int = FORMAT,
    grid: int | None = None,
    known_optimum: Numeric | None = None,
) -> Game:
    rules = read_problem(problem, folder)
    for k, entry in enumerate(menu if isinstance(menu, list) else ()):
        table(entry, f"menu[{k}]")
    return Game(rules, menu, lookahead, grid, known_optimum)


def load_certificate(name: str | Path, run_code: bool = False) -> tuple[Game, dict[str, Any]]:
    """Read a certificate without checking it. Rules in a Python file are run only with `run_code`."""
    path = scenario.locate(name, _SHIPPED, "game")
    certificate = read_document(path, limits.FILE_BYTES)
    with located(path):
        return certified_game(certificate, Folder(path.parent), run_code), certificate


def certified_game(certificate: Mapping[str, Any], folder: Folder, run_code: bool) -> Game:
    """Return the game that a certificate is about."""
    check_format(certificate, checker.FORMAT, "certificates")
    if "claim" not in certificate:
        raise InputError("this is not a certificate; write one with `stagewise game ... --certificate FILE`")
    keys = COMMON_KEYS + sort_of(certificate).KEYS
    for key in certificate:
        if key not in keys:
            raise unknown("key", key, keys)
    document = table(certificate.get("game"), "game")
    with located("game"):
        if names_code(kind := table(document.get("problem"), "problem").get("kind")) and not run_code:
            raise InputError(f"its rules are the Python code {kind!r}; read that, then pass --run-code")
        game = _from_document(document, folder)
        if game.ranges:
            raise InputError("menu: a certificate cannot cover a range without a `step`")
        if certificate.get("sort") != "target":
            game.require_no_promise()
    return game


def write_certificate(path: Path, certificate: Mapping[str, object]) -> None:
    """Write JSON with a line for each stage of the menu and each position of the adversary."""
    write_text(path, _laid_out(certificate, "") + "\n")


def _laid_out(value: object, indent: str) -> str:
    if isinstance(value, dict) and len(indent) < 2:
        lines = [f"{json.dumps(key)}: {_laid_out(item, indent + ' ')}" for key, item in value.items()]
        ends = "{}"
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        lines, ends = [json.dumps(item, separators=(",", ":")) for item in value], "[]"
    else:
        return json.dumps(value, separators=(",", ":"))
    return ends[0] + ",".join(f"\n{indent} {line}" for line in lines) + f"\n{indent}{ends[1]}"


def certified_policy(file: str | Path, folder: Folder) -> Policy:
    """Hold the ratio of a solved game, playing from its certificate `file`."""
    with _opened(file, folder) as (game, certificate):
        return sort_of(certificate).policy(game, certificate)


def certified_adversary(file: str | Path, folder: Folder, horizon: int | None = None) -> Adversary:
    """Force the ratio of a solved game, playing from its certificate `file`."""
    with _opened(file, folder) as (game, certificate):
        return sort_of(certificate).adversary(game, certificate, horizon)


@contextmanager
def _opened(file: str | Path, folder: Folder) -> Iterator[tuple[Game, dict[str, Any]]]:
    is_shipped = isinstance(file, str) and file in shipped() and not (folder.base / file).is_file()
    path = shipped()[str(file)] if is_shipped else folder.path(file)
    loaded = load_certificate(path, run_code=True)  # whoever names a player trusts it to run
    with located(path):
        try:
            yield loaded
        except checker.Rejected as error:
            raise InputError(f"the certificate is wrong: {error}") from None
