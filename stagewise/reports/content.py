"""All that a report shows, as plain JSON data of bounded size. It is saved, so a report is rebuilt with no code run."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from stagewise.display import FigureOptions
from stagewise.measuring.result import Result
from stagewise.reports import result_tables, sweep_curves, sweep_tables
from stagewise.reports.marks import mark
from stagewise.reports.selection import as_number, chosen, chosen_lines
from stagewise.reports.timelines import courses
from stagewise.sweeps.finished import Sweep
from stagewise.sweeps.summary import Line
from stagewise.values import Real, plain

FORMAT = 1

Content = dict[str, Any]

_TABLE_ROWS = 1000
_PANELS = 12
POLICIES = 24  # in a figure; the table has them all
_RANKS = 500
_SPREAD = "Ratios of the single inputs"


def of_results(
    title: str,
    results: Sequence[Result],
    facts: Mapping[str, object],
    summary: str = "",
    lower_bound: tuple[Real, str] | None = None,
    options: FigureOptions | None = None,
) -> Content:
    """`lower_bound` is a ratio and the words that say what it bounds."""
    options = options or {}
    drawn = (results if len(results) <= POLICIES else chosen(results, options, lambda one: one.policy))[:POLICIES]
    content: Content = {
        "format": FORMAT,
        "title": title,
        "summary": summary,
        "facts": facts,
        "tables": [_table("Results", result_tables.HEADERS, list(map(result_tables.row, results)), (1, 2))],
        "notes": result_tables.notes(results),
        "ratios": ratios(drawn, lower_bound),
        "courses": courses(drawn),
        "inputs": distributions(drawn),
        "figure": options,
    }
    if (spread := result_tables.over_inputs(results))[1]:
        content["tables"].append(_table(_SPREAD, *spread, ()))
    return dict(plain(content))


def of_sweep(sweep: Sweep, options: FigureOptions) -> Content:
    lines = sweep.lines
    axes = len(lines[0].point)
    tables = [_table("Results", *sweep_tables.results(lines), (axes + 1, axes + 2))]
    if (spread := sweep_tables.over_inputs(lines))[1]:
        tables.append(_table(_SPREAD, *spread, ()))
    if (differences := sweep_tables.differences(lines))[1]:
        tables.append(_table("Paired differences", *differences, ()))
    facts = {"varied": ", ".join(lines[0].point) or "nothing", "trials": f"{sum(line.finished for line in lines):,}"}
    content: Content = {
        "format": FORMAT,
        "title": sweep.name,
        "summary": "",
        "facts": facts | {"Stagewise": sweep.versions["stagewise"]},
        "tables": tables,
        "notes": sweep_tables.notes(lines),
        "figure": options,
    }
    lines = chosen_lines(lines, options)
    if not axes:
        return dict(plain(content | of_one_point(lines[:POLICIES])))
    content["curves"] = sweep_curves.curves(lines, options.get("x"), POLICIES, _PANELS)
    if len(lines) <= _TABLE_ROWS:
        error = options.get("x") if options.get("kind") == "tradeoff" else None
        content["tradeoff"] = sweep_curves.tradeoff(
            [x for x in lines if x.series in content["curves"]["policies"]], error
        )
    return dict(plain(content))


def of_one_point(lines: Sequence[Line]) -> Content:
    """Return the figures of a comparison, for the lines at one point of a sweep."""
    bound = None if lines[0].lower_bound is None else (as_number(lines[0].lower_bound), result_tables.OWN_BOUND)
    results = [line.result for line in lines if line.result]
    incomplete = [line.policy for line in lines if line.failed or line.missing]
    return {"ratios": ratios(results, bound, incomplete), "inputs": distributions(results, incomplete)}


def ratios(
    results: Sequence[Result], lower_bound: tuple[Real, str] | None = None, incomplete: Collection[str] = ()
) -> Content:
    marks = [
        {"policy": result_tables.row(result)[0], "name": result.policy, **mark(result, result.policy in incomplete)}
        for result in results
    ]
    return {"marks": marks, "lower_bound": lower_bound}


def distributions(results: Sequence[Result], incomplete: Collection[str] = ()) -> list[Content]:
    """Give each policy's ratios on the inputs of a set in rising order, thinned out to evenly spaced ranks."""
    found = []
    for result in results:
        rising = sorted(own.ratio or 1 for own in result.by_input.values())
        if len(rising) > 1 and result.ratio is not None:
            ranks = sorted({-(-k * len(rising) // _RANKS) for k in range(1, _RANKS + 1)} | {1})
            steps = {"ratios": [rising[k - 1] for k in ranks], "shares": [k / len(rising) for k in ranks]}
            about = {key: getattr(result, key) for key in ("policy", "ratio", "basis", "sense", "offline")}
            found.append(about | steps | {"incomplete": result.policy in incomplete})
    return found


def _table(title: str, headers: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[int]) -> Content:
    if len(rows) > _TABLE_ROWS:
        title += f" (the first {_TABLE_ROWS:,} of {len(rows):,})"
    return {"title": title, "headers": headers, "rows": rows[:_TABLE_ROWS], "right": right}
