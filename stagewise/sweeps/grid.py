"""The keys that a sweep varies."""

import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from stagewise.errors import InputError, brief, located
from stagewise.formats.documents import parse_value
from stagewise.values import lossless, number, sequence, table

POINTS = 10_000

_RANGE = re.compile(r"(-?[\d.]*\d)\.\.(-?\d[\d.]*)(?::([\d.]+))?", re.ASCII)


def parse_axes(assignments: Iterable[str]) -> dict[str, list[object]]:
    """Read "KEY=VALUES" from a command line: values between commas, a TOML list, or FIRST..LAST[:STEP].

    >>> parse_axes(["lookahead=0..2", "problem.bonus=hamming,intersection"])
    {'lookahead': [0, 1, 2], 'problem.bonus': ['hamming', 'intersection']}
    """
    axes: dict[str, list[object]] = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        with located(f"--vary {brief(assignment)}"):
            if not key or not text:
                raise InputError("write KEY=VALUES, as in lookahead=0,1,2 or lookahead=0..2")
            if key in axes:
                raise InputError("this key is varied twice")
            axes[key] = _values(text)
    return axes


def _values(text: str) -> list[object]:
    if span := _RANGE.fullmatch(text):
        first, last, step = (number(part or 1, "a range", None) for part in span.groups())
        if step == 0 or last < first:
            raise InputError("a range needs FIRST at most LAST, and a positive step")
        count = (last - first) // step + 1
        _check_size(count)
        exact = [first + k * step for k in range(count)]
        return [
            int(value) if value.denominator == 1 else Decimal(value.numerator) / value.denominator for value in exact
        ]
    for written in (text, f"[{text}]"):
        if isinstance(listed := parse_value(written), list):
            return listed
    return [parse_value(part.strip()) for part in text.split(",")]


def points(axes: Mapping[str, object]) -> list[dict[str, object]]:
    """Return every combination of values. The last key changes fastest."""
    lists = {}
    for key, given in table(axes, "vary").items():
        if isinstance(given, range):
            _check_size(len(given[: 10**18]))
        values = [as_data(value, key) for value in sequence(given, key)]
        if not values:
            raise InputError(f"{key}: there is no value to try")
        if len({json.dumps(lossless(value), sort_keys=True) for value in values}) < len(values):
            raise InputError(f"{key}: a value is listed twice")
        lists[key] = values
    _check_size(math.prod(map(len, lists.values())))
    return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


def as_data(value: object, key: str) -> object:
    """Return a value as a scenario file could hold it. Of any other object, nobody can tell whether it has changed."""
    if hasattr(value, "tolist"):
        return as_data(value.tolist(), key)
    if isinstance(value, Mapping):
        return as_table(value, key)
    if isinstance(value, list | tuple | range):
        return [as_data(inner, key) for inner in value]
    if value is None or isinstance(value, str | int | float | Decimal | Fraction | date | Path):
        return str(value) if isinstance(value, Path) else value
    raise InputError(
        f'{key}: a sweep takes numbers, texts, lists and tables, not {brief(value)}; code is "file.py:name"'
    )


def as_table(value: object, key: str) -> dict[str, object]:
    return {name: as_data(inner, key) for name, inner in table(value, key).items()}


def with_policy_tables(document: dict[str, object], vary: Iterable[str]) -> dict[str, object]:
    """Let "policies.0.trust" be varied where the file gives only the policy's name."""
    policies = document.get("policies")
    if isinstance(policies, list) and any(key.startswith("policies.") for key in vary):
        document["policies"] = [{"name": p} if isinstance(p, str) and "(" not in p else p for p in policies]
    return document


def value_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(lossless(value), ensure_ascii=False)


def point_text(point: Mapping[str, object]) -> str:
    return ", ".join(f"{key}={value_text(value)}" for key, value in point.items())


def _check_size(count: int) -> None:
    if count > POINTS:
        raise InputError(f"the grid has {count:,} points, above the limit of {POINTS:,}")
