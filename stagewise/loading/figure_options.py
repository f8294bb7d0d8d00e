"""Check the options of a figure or a table, whether they come from Python, a scenario or the command line."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import cast, get_args

from stagewise.display import FigureOptions, Kind, Statistic, TableOptions
from stagewise.errors import InputError, brief, located, unknown
from stagewise.formats.documents import parse_value
from stagewise.values import choice, flag, is_sequence, lossless, number, sequence, table, whole

_INCHES = 1, 40
_TEXTS = ("x", "title", "xlabel", "ylabel")

_Check = Callable[[object, str], object]


def figure_options(given: object) -> FigureOptions:
    """Return the options as plain JSON data. One that is None counts as not given."""
    options = cast(FigureOptions, _checked(table(given, "figure"), _FIGURE))
    for scale, limits in (options.get("xscale"), options.get("xlim")), (options.get("yscale"), options.get("ylim")):
        if scale == "log" and any(end is not None and end <= 0 for end in limits or ()):
            raise InputError(f"the limits of a logarithmic axis must be above 0, unlike {brief(limits)}")
    return options


def parse_options(assignments: Iterable[str]) -> FigureOptions:
    """Read "KEY=VALUE" pairs from a command line. A label is taken as it is typed, and a list needs no brackets.

    >>> parse_options(["size=3.3,2", "title=2024", "names.trust-prediction(trust=0.5)=λ = 1/2"])
    {'size': [3.3, 2.0], 'title': '2024', 'names': {'trust-prediction(trust=0.5)': 'λ = 1/2'}}
    """
    given: dict[str, object] = {}
    tables: dict[str, dict[str, object]] = {"names": {}, "where": {}}
    for assignment in assignments:
        key, *rest = _outside_brackets(assignment, "=")
        option, dot, inner = key.strip().partition(".")
        if not rest or bool(dot) != (option in tables):
            raise InputError(f"--figure {brief(assignment)}: write KEY=VALUE, as in size=3.3 or names.lru=LRU")
        text = "=".join(rest)
        value = text if option in (*_TEXTS, "names") else _typed(text.strip())
        (tables[option] if dot else given)[inner or option] = value
    with located("--figure"):
        return figure_options(given | {option: entries for option, entries in tables.items() if entries})


def _typed(text: str) -> object:
    values = [parse_value(part.strip()) for part in _outside_brackets(text, ",")]
    return values if len(values) > 1 else values[0]


def _outside_brackets(text: str, separator: str) -> list[str]:
    """Split a text, but not inside brackets, where a policy's own options stand."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == separator and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def table_options(given: Mapping[str, object]) -> TableOptions:
    return cast(TableOptions, _checked(given, _TABLE))


def overridden(stored: FigureOptions, given: FigureOptions) -> FigureOptions:
    """Lay newer options over stored ones. Names add up."""
    merged = {**stored, **given, "names": {**stored.get("names", {}), **given.get("names", {})}}
    return cast(FigureOptions, {key: value for key, value in merged.items() if value != {}})


def for_other_figures(options: FigureOptions) -> FigureOptions:
    """Leave out the options that describe one figure's own axes."""
    own = {"kind", "title", "xlabel", "ylabel", "xlim", "ylim", "xscale", "yscale"}
    kept = cast(FigureOptions, {key: value for key, value in options.items() if key not in own})
    if is_sequence(size := options.get("size")):
        kept["size"] = next(iter(size))
    return kept


def _checked(given: Mapping[str, object], checks: Mapping[str, _Check]) -> dict[str, object]:
    for key in given.keys() - checks.keys():
        raise unknown("option", key, checks)
    return {key: checks[key](value, key) for key, value in given.items() if value is not None}


def _text(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key}: expected a text, not {brief(value)}")
    return value


def _several(check: _Check, value: object, key: str) -> list[object]:
    entries = [check(entry, key) for entry in (value if is_sequence(value) else [value])]
    if not entries:
        raise InputError(f"{key}: the list is empty")
    return entries


def _dotted(value: object, key: str) -> dict[str, object]:
    """Undo the nesting that TOML makes of a key such as forecast.noise."""
    flat: dict[str, object] = {}
    for name, inner in table(value, key).items():
        nested = _dotted(inner, key) if isinstance(inner, Mapping) else {"": inner}
        flat |= {f"{name}.{rest}" if rest else name: entry for rest, entry in nested.items()}
    return flat


def _names(value: object, key: str) -> dict[str, str]:
    return {name: _text(label, f"{key}.{name}") for name, label in _dotted(value, key).items()}


def _where(value: object, key: str) -> dict[str, object]:
    return {name: _several(lambda x, _: lossless(x), kept, key) for name, kept in _dotted(value, key).items()}


def _size(value: object, key: str) -> float | list[float]:
    sides = [float(number(side, key)) for side in (sequence(value, key, 2) if is_sequence(value) else [value])]
    if not all(_INCHES[0] <= side <= _INCHES[1] for side in sides):
        raise InputError(f"{key}: a side is from {_INCHES[0]} to {_INCHES[1]} inches, unlike {brief(lossless(value))}")
    return sides if len(sides) == 2 else sides[0]


def _limits(value: object, key: str) -> list[float | None]:
    low, high = (None if end in (None, "auto") else float(number(end, key, None)) for end in sequence(value, key, 2))
    if low is not None and high is not None and low >= high:
        raise InputError(f"{key}: the first limit must be below the second")
    return [low, high]


def _ratio(value: object, key: str) -> str:
    return choice(_text(value, key).upper(), key, ("ALG/OPT", "OPT/ALG"))


def _legend(value: object, key: str) -> bool | str:
    return value if isinstance(value, bool) else choice(value, key, ("inside", "outside"))


_statistic = partial(choice, options=get_args(Statistic))
_COMMON: dict[str, _Check] = {
    "ratio": _ratio,
    "guarantees": flag,
    "policies": partial(_several, _text),
    "where": _where,
    "names": _names,
    "math": flag,
}
_FIGURE: dict[str, _Check] = {
    **_COMMON,
    "kind": partial(choice, options=get_args(Kind)),
    "statistic": _statistic,
    **dict.fromkeys(_TEXTS, _text),
    "size": _size,
    **dict.fromkeys(("xlim", "ylim"), _limits),
    **dict.fromkeys(("xscale", "yscale"), partial(choice, options=("linear", "log"))),
    "legend": _legend,
}
_TABLE: dict[str, _Check] = {
    **_COMMON,
    "statistic": partial(_several, _statistic),
    "digits": partial(whole, maximum=12),
    "wide": flag,
}
