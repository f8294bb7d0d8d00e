"""Arrange a sweep's lines as the data of its figures."""

import math
from collections.abc import Sequence
from typing import Any

from stagewise.reports.marks import Mark, mark
from stagewise.reports.selection import as_number, varying
from stagewise.sweeps.grid import point_text, value_text
from stagewise.sweeps.summary import Line

ERRORS = ("forecast.noise", "forecast.mistakes")


def line_mark(line: Line) -> Mark:
    assert line.result is not None
    return mark(line.result, incomplete=bool(line.failed or line.missing))


def curves(lines: Sequence[Line], axis: str | None, most_policies: int, most_panels: int) -> dict[str, Any]:
    """Put `axis`, or else the numeric key with the most values, along x. Each setting of the others gets a panel."""

    def rank(key: str) -> tuple[bool, int]:
        values = {value_text(line.point[key]): line.point[key] for line in lines}
        return len(values) > 1 and all(math.isfinite(as_number(value)) for value in values.values()), len(values)

    if axis is None or axis not in lines[0].point:
        axis = max(lines[0].point, key=rank)
    numeric = all(math.isfinite(as_number(line.point[axis])) for line in lines)
    names = list(dict.fromkeys(line.series for line in lines))[:most_policies]
    panels: dict[str, dict[str, Any]] = {}
    for line in lines:
        others = {key: value_text(value) for key, value in line.point.items() if key != axis}
        title = point_text(others)
        panel = panels.setdefault(title, {"title": title, "point": others, "series": {}, "lower_bound": {}})
        x = as_number(line.point[axis]) if numeric else value_text(line.point[axis])
        if line.result is not None and line.series in names:
            panel["series"].setdefault(line.series, []).append({"x": x, **line_mark(line)})
        if line.lower_bound is not None:
            panel["lower_bound"][x] = as_number(line.lower_bound)
    shown = [panel | {"lower_bound": list(panel["lower_bound"].items())} for panel in panels.values()][:most_panels]
    return {"axis": axis, "policies": names, "panels": shown, "left_out": len(panels) - len(shown)}


def tradeoff(lines: Sequence[Line], error: str | None) -> dict[str, Any] | None:
    """Group each policy's marks by the setting of all keys but the forecast's error; the mark at no error is first.

    Return None unless the sweep has both a true forecast and a wrong one. A setting that lacks a result at some error
    is left out, since that could be its worst.
    """
    varied = varying([line.point for line in lines])
    errors = [key for key in varied if key in ERRORS or key == error]
    others = [key for key in varied if key not in errors]
    groups: dict[tuple[str, ...], list[Line]] = {}
    for line in lines:
        groups.setdefault((line.series, *(value_text(line.point[key]) for key in others)), []).append(line)

    def is_wrong(line: Line) -> bool:
        return any(as_number(line.point[key]) != 0 for key in errors)

    series: dict[str, list[dict[str, Any]]] = {}
    for (name, *setting), group in groups.items():
        if len(set(map(is_wrong, group))) == 2 and all(line.result for line in group):
            marks = list(map(line_mark, sorted(group, key=is_wrong)))
            series.setdefault(name, []).append({"point": dict(zip(others, setting, strict=True)), "marks": marks})
    return {"errors": errors, "series": series} if series else None
