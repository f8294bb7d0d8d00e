"""TOML and JSON documents, with decimals kept exact."""

import json
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import tomli_w

from stagewise import limits
from stagewise.errors import InputError, brief, located
from stagewise.formats.sources import plain_name
from stagewise.formats.text import read_text, write_text
from stagewise.values import lossless, table, whole

_LINE = 120
_WITH_OPTIONS = re.compile(r"(.+?)\((.*)\)", re.DOTALL)
_LONG_DOTTED_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{limits.NESTING}}}""")


def read_document(path: Path, limit: int = limits.SCENARIO_BYTES) -> dict[str, Any]:
    """Read a file of keys and values. Errors name the file."""
    text = read_text(path, limit)
    with located(path):
        return parse_document(text, is_json=plain_name(path).suffix.lower() == ".json" or text.lstrip().startswith("{"))


def parse_document(text: str, is_json: bool = False) -> dict[str, Any]:
    try:
        if is_json:
            document: dict[str, Any] = json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
        elif _LONG_DOTTED_KEY.search(text):  # tomllib needs memory quadratic in a key's depth
            raise RecursionError
        else:
            document = tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise InputError(f"nested more deeply than the limit of {limits.NESTING} levels") from None
    except InvalidOperation:
        raise InputError("a number has an exponent that is far too large") from None
    except ValueError as error:
        hint = "; use straight quotes" if "“" in text or "”" in text else ""
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {error}{hint}") from None
    level = [table(document, "the top level")]
    for _ in range(limits.NESTING):
        inside = (item for entry in level for item in (entry.values() if isinstance(entry, dict) else entry))
        level = [item for item in inside if isinstance(item, dict | list)]  # type: ignore[misc]
    if level:
        raise InputError(f"nested more deeply than the limit of {limits.NESTING} levels")
    return document


def name_and_options(entry: object) -> tuple[str, dict[str, Any]]:
    """Read a player: "name", "name(key=value)", or a table with the key "name"."""
    if isinstance(entry, str):
        written = _WITH_OPTIONS.fullmatch(entry.strip())
        if written is None:
            return entry.strip(), {}
        return written[1].strip(), parse_document(f"options = {{{written[2]}}}")["options"]
    options = table(entry, "a player")
    if not isinstance(name := options.pop("name", None), str):
        raise InputError("the key 'name' is missing, or is not a text")
    return name, options


def parse_value(text: str) -> object:
    """Read a value typed on a command line: as TOML if it is that, else as text."""
    try:
        return parse_document(f"value = {text}")["value"]
    except InputError:
        return text


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    document = dict(pairs)
    if len(document) < len(pairs):
        seen: set[str] = set()
        repeated = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise InputError(f"the key {brief(repeated)} is given twice")
    return document


def check_format(document: Mapping[str, object], newest: int, what: str) -> None:
    """Refuse a document from a later release. One that names no format is taken to be in the first."""
    version = whole(document.get("format", 1), "format", 1)
    if version > newest:
        raise InputError(f"format: this release reads {what} up to format {newest}, not {brief(version)}")


def write_document(path: Path, document: Mapping[str, object]) -> None:
    """Write JSON if the name ends in .json, else TOML. Every number reads back exactly."""
    data = lossless(document)
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(data, allow_nan=False) + "\n")
    else:
        write_text(path, as_toml(data))


def as_toml(document: Mapping[str, object]) -> str:
    """Write TOML in which a short list stands on one line. tomli-w gives each item a line, and each text only one."""
    lines: list[str] = []
    opened: list[int] = []
    for line in tomli_w.dumps(document).split("\n"):
        lines.append(line)
        if line.endswith("["):
            opened.append(len(lines) - 1)
        elif line.strip() in ("]", "],") and len(lines) - (first := opened.pop()) < _LINE:
            items = " ".join(item.strip() for item in lines[first + 1 : -1]).removesuffix(",")
            if len(joined := f"{lines[first]}{items}{line.strip()}") <= _LINE:
                lines[first:] = [joined]
    return "\n".join(lines)
