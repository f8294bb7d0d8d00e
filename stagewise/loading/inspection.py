"""How a table or a trace is read, and a scenario that plays it. The scenario is tried before it is shown."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w
from attrs import evolve, frozen

from stagewise.errors import InputError, unknown
from stagewise.formats.documents import as_toml
from stagewise.formats.folder import Folder
from stagewise.formats.requests import is_request_header, trace_layout
from stagewise.formats.sources import STANDARD_INPUT
from stagewise.formats.tables.headers import is_value, matches
from stagewise.formats.tables.layout import OPTIONS, Layout, Options, laid_out, read_grid
from stagewise.formats.tables.numerals import MISSING, is_numeral
from stagewise.formats.tables.time_columns import direction, find_timing
from stagewise.formats.tables.times import is_clock, is_date, is_time
from stagewise.loading.scenario import from_document

KEYS = (*OPTIONS, "column", "where", "time", "time_format", "fill")

_ROWS = 5
_SOME = 1_000_000  # rows that the scenario takes of a file that has too many
# A refusal names the keys that settle it, as TOML. Of those, the first here is tried.
_ADVICE = (
    r'where = \{ .*?" \}',
    r"(?:last|first)_line = [0-9]+",
    r"time = false",
    r'(?:delimiter|decimal|sheet|time_format|fill) = "(?:[^"\\]|\\.)+"',
    r"minimum = 0",
    r"header = true",
)


class Column(NamedTuple):
    name: str
    holds: str  # in the first rows: "dates", "clock times", "numbers", "text" or "nothing"


@frozen
class Inspection:
    file: str
    inputs: int  # the files that the name stands for; the first is described
    form: str
    header_line: int | None
    columns: list[Column]
    first_rows: list[list[str]]
    time: list[str]  # the columns that the order was checked by
    stages: int
    notes: list[str]
    choices: dict[str, str]  # a key that the file leaves open, and the reason; the scenario has one of its values
    scenario: str


def inspected(file: str, given: Mapping[str, object]) -> Inspection:
    """Describe a file. `given` holds keys of `[adversary]`, such as `sheet`."""
    for key in given.keys() - set(KEYS):
        raise unknown("key", key, KEYS)
    folder = Folder()
    paths = folder.inputs(file) if folder.is_set(file) else [folder.path(file)]
    path, keys, choices = paths[0], dict(given), dict[str, str]()
    while True:
        try:
            layout, document = _drafted(path, keys, choices)
            loaded = from_document(document, folder)
            break
        except InputError as error:
            cause = str(error).removeprefix("[adversary]: ").removeprefix("profits: ")
            advice = _advice(cause, keys)
            if advice is None or len(choices) > 10 or advice.keys() & given.keys():
                raise InputError(cause) from None
            keys |= advice
            choices |= dict.fromkeys(advice, cause)
    adversary = document["adversary"]
    is_table = adversary["name"] == "series"
    played = [layout.column(adversary["profits"][0])] if is_table else []
    timing = find_timing(
        layout, adversary.get("time", None if is_table else False), adversary.get("time_format"), played
    )
    adversary["file"] = file if path == STANDARD_INPUT else Path(file).absolute().as_posix()
    return Inspection(
        str(path),
        len(paths),
        layout.grid.form,
        layout.header_line,
        _columns(layout),
        [cells for _, cells in layout.sample[:_ROWS]],
        [layout.headers[k] for k in timing.columns],
        loaded.adversary.horizon or 0,
        list(loaded.notes),
        choices,
        _written(document, choices),
    )


def _advice(cause: str, keys: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return a key to try next, if the refusal names one that would change something."""
    options = [found[0] for pattern in _ADVICE if (found := re.search(pattern, cause))]
    if "rows than the limit" in cause:
        options = [f"first = {_SOME}" if "`first`" in cause else f"last_line = {_SOME}"]
    elif "missing" in cause and "fill" in cause:
        options = ['fill = "skip"']
    for option in options:
        try:
            advice = tomllib.loads(option)
        except tomllib.TOMLDecodeError:  # it was part of a cell
            continue
        if "where" in advice:
            advice["where"] = keys.get("where", {}) | advice["where"]
        if any(keys.get(key) != value for key, value in advice.items()):
            return advice
    return None


def _drafted(path: Path, keys: Mapping[str, Any], choices: dict[str, str]) -> tuple[Layout, dict[str, Any]]:
    options = Options(**{key: keys[key] for key in OPTIONS if key in keys})
    grid = read_grid(path, options, limit=2**62)
    adversary = {"name": "series", "file": str(path), **keys}
    if grid.sample and grid.delimiter is None and not is_value(grid.sample[-1].cells[0]):
        grid = read_grid(path, options, trace=True, limit=2**62)
    layout = laid_out(grid, options)
    as_trace = _as_trace(layout, keys)
    if as_trace is None:
        if options.header is None and _lacks_header(layout):
            layout, adversary["header"] = laid_out(grid, evolve(options, header=False)), False
        if grid.delimiter == " ":
            adversary["delimiter"] = " "
        adversary["profits"] = [str(adversary.pop("column", None) or _value_column(layout))]
        problem = {"kind": "subset", "objects": 1, "bonus_weight": 0}
        return layout, {"format": 1, "policies": ["greedy"], "problem": problem, "adversary": adversary}
    layout, adversary["name"] = as_trace, "requests"
    if "column" not in keys and len(grid.sample) > 1 and len(layout.headers) > 1:
        usual = [k for k, name in enumerate(layout.headers) if is_request_header(name)]
        adversary["column"] = 1 + (usual[0] if usual else _likely_requests(layout))
        if len(usual) != 1:
            choices["column"] = f"{path}: no one header says which column holds the requests"
    problem = {"kind": "paging", "size": 10}
    return layout, {"format": 1, "policies": ["lru"], "problem": problem, "adversary": adversary}


def _as_trace(layout: Layout, keys: Mapping[str, Any]) -> Layout | None:
    """A file is a trace if a header says so, if it has no quantity to play, or if it is bare integers and names."""
    grid, cells = layout.grid, [cell for _, row in layout.sample[:50] for cell in row]
    if keys.keys() & {"fill", "decimal", "time_format"}:
        return None
    has_quantities = any(is_time(cell) or (is_numeral(cell) and not cell.isdigit()) for cell in cells)
    is_bare = (layout.options.header is False or _lacks_header(layout)) and not has_quantities
    if is_bare or any(map(is_request_header, layout.headers)) or _value_column(layout) is None:
        return trace_layout(grid, layout.options, keys.get("column"))
    return None


def _lacks_header(layout: Layout) -> bool:
    kinds = list(map(is_value, layout.headers))
    is_alike = not layout.sample or all(a == is_value(b) for a, b in zip(kinds, layout.sample[0].cells, strict=True))
    return layout.grid.names is None and any(kinds) and is_alike


def _value_column(layout: Layout) -> str | None:
    """Prefer numbers that are complete, that vary, and that do not just count the rows."""
    timing = find_timing(layout, None, None)
    times = {*timing.columns, *(k for k, _ in timing.others)}
    columns = [
        k
        for k, (name, holds) in enumerate(_columns(layout))
        if holds == "numbers" and name and matches(name, layout.headers) == [k]
    ]

    def merit(k: int) -> tuple[bool, ...]:
        cells = [row[k] for _, row in layout.sample]
        counts = len(cells) > 3 and direction(layout, k, strict=False) != 0
        return k not in times, len(set(cells)) > 1, not counts, not any(cell.lower() in MISSING for cell in cells)

    return layout.headers[max(columns, key=merit)] if columns else None


def _likely_requests(layout: Layout) -> int:
    """Take the column with the most different values, but not one that only rises, as times do."""

    def merit(k: int) -> tuple[bool, bool, int]:
        cells = {row[k] for _, row in layout.sample}
        return "" not in cells, len(cells) > 1 and not direction(layout, k, strict=False), len(cells)

    return max(range(len(layout.headers)), key=merit)


def _columns(layout: Layout) -> list[Column]:
    columns = []
    for k, name in enumerate(layout.headers):
        cells = [row[k] for _, row in layout.sample[:50] if row[k].lower() not in MISSING]
        kinds = (("numbers", is_numeral), ("dates", is_date), ("clock times", is_clock))
        holds = next((kind for kind, fits in kinds if 2 * sum(map(fits, cells)) > len(cells)), "text")
        columns.append(Column(name, holds if cells else "nothing"))
    return columns


def _written(document: Mapping[str, Any], choices: Mapping[str, str]) -> str:
    lines = [as_toml({key: value for key, value in document.items() if key != "adversary"}), "[adversary]"]
    for key, value in document["adversary"].items():
        lines.append(f"{key} = {_inline(value)}" + "  # a choice: check it" * (key in choices))
    return "\n".join(lines) + "\n"


def _inline(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_inline(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").strip()
