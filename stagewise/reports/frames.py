"""Results as pandas data frames. Numbers are the nearest floats, and each figure has its interval and basis."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from stagewise.errors import InputError
from stagewise.measuring.result import Result, Span
from stagewise.sweeps.grid import value_text
from stagewise.sweeps.summary import Line
from stagewise.values import Real

if TYPE_CHECKING:
    from pandas import DataFrame

_STATISTICS = ("value", "ratio", "mean_ratio", "worst_ratio")
_COLUMNS = (
    *("policy", "offline", "inputs", "trials", "value", "value_low", "value_high", "optimum_lower", "optimum_upper"),
    *("ratio", "ratio_low", "ratio_high", "basis", "reason"),
    *(f"{name}{end}" for name in _STATISTICS[2:] for end in ("", "_low", "_high")),
    *("guarantee", "guarantee_additive", "guarantee_kind", "held"),
)


def data_frame(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> "DataFrame":
    try:
        import pandas
    except ImportError:
        raise InputError('a data frame needs pandas: install Stagewise with the extra "frames"') from None
    return pandas.DataFrame(rows, columns=columns)


def of_results(results: Sequence[Result], by_input: bool) -> "DataFrame":
    if not by_input:
        return _typed(map(_row, results), _COLUMNS)
    if not all(result.by_input for result in results):
        raise InputError("by_input: it needs results on a set of inputs")
    rows = ({"input": name} | _row(own) for result in results for name, own in result.by_input.items())
    return _typed(rows, ["input", *_COLUMNS])


def of_lines(lines: Sequence[Line]) -> "DataFrame":
    def row(line: Line) -> dict[str, object]:
        point = {key: value_text(v) if isinstance(v, list | dict) else v for key, v in line.point.items()}
        found = _row(line.result) if line.result else {"policy": line.policy, "basis": "none", "reason": "no result"}
        return found | {"failed": line.failed, "missing": line.missing} | point

    return _typed(map(row, lines), list(dict.fromkeys([*lines[0].point, *_COLUMNS, "failed", "missing"])))


def _typed(rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> "DataFrame":
    return data_frame(rows, columns).astype({"held": "boolean"})


def _row(result: Result) -> dict[str, object]:
    row: dict[str, object] = {key: getattr(result, key) for key in ("policy", "offline", "inputs", "trials", "basis")}
    for name in _STATISTICS:
        point: Real | None = getattr(result, name)
        span: Span | None = getattr(result, f"{name}_interval")
        if name == "worst_ratio" and result.basis == "sampled":
            span = None  # it holds for the trials that were drawn, and is no estimate of a worst case
        low, high = span if span and point is not None else (None, None)
        row |= {name: _float(point), f"{name}_low": _float(low), f"{name}_high": _float(high)}
    guarantee = result.guarantee if result.guarantee and result.guarantee.applies else None
    return row | {
        "optimum_lower": _float(result.optimum.lower),
        "optimum_upper": _float(result.optimum.upper),
        "reason": result.reason,
        "guarantee": _float(guarantee.bound if guarantee else None),
        "guarantee_additive": _float(guarantee.additive if guarantee else None),
        "guarantee_kind": guarantee.kind if guarantee else None,
        "held": result.held,
    }


def _float(value: Real | None) -> float:
    return math.nan if value is None else float(value)
