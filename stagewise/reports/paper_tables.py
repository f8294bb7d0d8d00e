"""`to_latex` of results and sweeps: a table for a paper, in which every figure still says how sure it is."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from stagewise.display import FigureOptions, Statistic, TableOptions
from stagewise.errors import InputError
from stagewise.loading.figure_options import table_options
from stagewise.measuring.result import Result
from stagewise.reports import latex
from stagewise.reports.marks import (
    CONSTANT,
    ESTIMATED,
    EXACT,
    ONE_DRAW,
    PROVEN,
    Mark,
    Reading,
    Scale,
    mark,
    rounded,
    trimmed,
    weakened,
)
from stagewise.reports.selection import check_names, check_sweep_names, chosen, chosen_lines, key_words
from stagewise.sweeps.grid import value_text
from stagewise.sweeps.summary import Line

_NUMBER = re.compile(r"(≈ )?[-−\d.,∞]*")


class _TeX(str):
    """A label that is LaTeX already."""


class _Row(NamedTuple):
    point: Mapping[str, object]
    policy: str
    series: str
    result: Result | None
    incomplete: bool = False

    @property
    def mark(self) -> Mark:
        assert self.result is not None
        return mark(self.result)


def of_results(results: Sequence[Result], given: Mapping[str, object]) -> str:
    options = table_options(given)
    if not results:
        raise InputError("there is no result to put in a table")
    check_names(options, (result.policy for result in results))
    kept = chosen(results, options, lambda result: result.policy)
    return _Table([_Row({}, result.policy, result.policy, result) for result in kept], options).text()


def of_sweep(lines: Sequence[Line], stored: FigureOptions, given: Mapping[str, object]) -> str:
    """`stored` are the options of the sweep's scenario, of which those that a table has too apply."""
    asked = table_options(given)
    check_sweep_names(asked, lines)
    inherited = table_options({key: value for key, value in stored.items() if key in TableOptions.__annotations__})
    options = inherited | asked
    options["names"] = {**inherited.get("names", {}), **asked.get("names", {})}
    rows = [
        _Row(line.point, line.policy, line.series, line.result, bool(line.failed or line.missing))
        for line in chosen_lines(lines, options)
    ]
    return _Table(rows, options).text()


def _tabular(headers: Sequence[str], rows: Sequence[Sequence[str]], gaps: Sequence[int], notes: Sequence[str]) -> str:
    """Set the cells without wrapping any, since the paper's width is not known. Columns of plain numbers go right."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cell if isinstance(cell, _TeX) else latex.escape(cell) for cell in cells) + r" \\"

    sides = ["lr"[all(map(_NUMBER.fullmatch, column))] for column in zip(*rows, strict=True)]
    lines = [f"\\begin{{tabular}}{{@{{}}{''.join(sides)}@{{}}}}", r"\toprule", line(headers), r"\midrule"]
    for k, row in enumerate(rows):
        lines += [r"\addlinespace"] * (k > 0 and k in gaps) + [line(row)]
    lines.append(r"\bottomrule")
    lines += [f"\\multicolumn{{{len(headers)}}}{{@{{}}l@{{}}}}{{\\footnotesize {latex.escape(n)}}} \\\\" for n in notes]
    return "\n".join([*lines, r"\end{tabular}", ""])


class _Table:
    def __init__(self, rows: Sequence[_Row], options: TableOptions) -> None:
        self.rows, self.options, self.digits = rows, options, options.get("digits", 3)
        asked = options.get("statistic", "ratio")
        statistics: Sequence[Statistic] = [asked] if isinstance(asked, str) else asked
        marks = [row.mark for row in rows if row.result]
        self.scales = [Scale.of(marks, options, statistic) for statistic in statistics]
        self.ratios = Scale.of(marks, options, "ratio")
        self.keys = list(rows[0].point)
        self.notes: dict[str, None] = {}  # in the order of their first use

    def text(self) -> str:
        groups = [list(group) for _, group in groupby(self.rows, key=lambda row: repr(row.point))]
        keys = [self._name(key, key_words(key, self.keys)) for key in self.keys]
        if self.options.get("wide"):
            headers, cells = self._wide(groups)
            gaps: list[int] = []
        else:
            headers, cells = self._long()
            gaps = [sum(map(len, groups[:k])) for k in range(len(groups))] if len(groups) < len(self.rows) else []
        return _tabular([*keys, *headers], cells, gaps, list(self.notes))

    def _long(self) -> tuple[list[str], list[list[str]]]:
        with_guarantee = self.ratios.guarantees and any(row.result and row.result.guarantee for row in self.rows)
        headers = ["policy"]
        for scale in self.scales:
            headers += [scale.label, *["optimum"] * (scale.statistic == "value")]
        cells = []
        for before, row in zip([None, *self.rows], self.rows, strict=False):
            is_repeat = before is not None and before.point == row.point
            own = ["" if is_repeat else value_text(value) for value in row.point.values()]
            own.append(self._policy(row, row.policy if row.policy in self.options.get("names", {}) else row.series))
            for scale in self.scales:
                own += [self._cell(row, scale), *([self._optimum(row)] if scale.statistic == "value" else [])]
            cells.append(own + ([self._guarantee(row)] if with_guarantee else []))
        return headers + ["guarantee"] * with_guarantee, cells

    def _wide(self, groups: Sequence[Sequence[_Row]]) -> tuple[list[str], list[list[str]]]:
        if len(self.scales) > 1:
            raise InputError("wide: such a table has one statistic")
        columns = {row.series: row for row in reversed(self.rows)}
        order = list(dict.fromkeys(row.series for row in self.rows))
        self.notes[f"Each entry is the {self.scales[0].label}."] = None
        cells = []
        for group in groups:
            found = {row.series: self._cell(row, self.scales[0]) for row in group}
            cells.append([*map(value_text, group[0].point.values()), *(found.get(name, "") for name in order)])
        return [self._policy(columns[name], name) for name in order], cells

    def _name(self, name: str, otherwise: str) -> str:
        label = self.options.get("names", {}).get(name)
        return otherwise if label is None else _TeX(label) if self.options.get("math") else label

    def _policy(self, row: _Row, name: str) -> str:
        label = self._name(name, name)
        return type(label)(f"{label} (offline)") if row.result and row.result.offline else label

    def _cell(self, row: _Row, scale: Scale) -> str:
        if row.result is None:
            return "no result"
        reading = scale.read(row.mark)
        if reading.point is None:
            if row.result.reason:
                self.notes[f"No ratio: {row.result.reason}."] = None
            return "none"
        text = self._figure(reading)
        if row.incomplete:
            self.notes["* Some trials failed or are missing."] = None
        return text + "*" * row.incomplete

    def _figure(self, reading: Reading) -> str:
        assert reading.point is not None
        point = rounded(reading.point, self.digits)
        if reading.basis == EXACT:
            return point
        span = ""
        if reading.interval:
            low, high = reading.interval
            span = f"{rounded(low, self.digits, math.floor)}, {rounded(high, self.digits, math.ceil)}"
        if reading.basis == PROVEN:
            self.notes["[a, b]: a proven interval."] = None
            return f"[{span}]"
        self.notes["≈: estimated from a sample."] = None
        if reading.basis == ESTIMATED:
            self.notes["(a, b): an estimated 95% interval."] = None
            return f"≈ {point} ({span})"
        return f"≈ {point}" + " (one draw)" * (reading.basis == ONE_DRAW)

    def _optimum(self, row: _Row) -> str:
        if row.result is None:
            return ""
        best = row.result.optimum
        span = best.lower, best.upper
        if best.statistical:
            self.notes["(a, b): an estimated 95% interval."] = None
            return f"({rounded(span[0], self.digits, math.floor)}, {rounded(span[1], self.digits, math.ceil)})"
        text = self._figure(Reading(best.lower, span, EXACT if best.lower == best.upper else PROVEN))
        if best.kind == "hindsight" and row.result.basis == "sampled":
            self.notes["The optimum is that of the inputs that were played."] = None
        return text

    def _guarantee(self, row: _Row) -> str:
        if row.result is None or row.result.guarantee is None:
            return "none" if row.result else ""
        if not row.result.guarantee.applies:
            return "does not apply"
        entry = row.mark
        if entry["guarantee"] is None:
            return "none"
        scale, guarantee = self.ratios._replace(sense=entry["sense"]), row.result.guarantee
        text = f"{'≥' if scale.turned else '≤'} {weakened(scale.number(guarantee.bound), self.digits)}"
        if guarantee.additive:  # then it bounds no ratio, whichever way up
            top, bottom = ("OPT", "ALG") if entry["sense"] == "max" else ("ALG", "OPT")
            bound, constant = (rounded(x, self.digits, math.ceil) for x in (guarantee.bound, guarantee.additive))
            text = f"{top} ≤ {trimmed(bound)} {bottom} + {trimmed(constant)}"
        text = f"{text} {entry['promise'].removesuffix(CONSTANT)}".strip()
        return text + " (violated)" * (row.result.held is False)
