"""The folder of a report: its page, figures, results and traces."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from stagewise import __version__
from stagewise.adversaries.input_sets import members_of
from stagewise.display import FigureOptions
from stagewise.engine.user_policies import name_of
from stagewise.errors import InputError, located
from stagewise.formats.documents import check_format, read_document
from stagewise.formats.text import read_text, replacing, write_text
from stagewise.loading import scenario
from stagewise.loading.figure_options import figure_options, overridden
from stagewise.loading.traces import write_trace
from stagewise.measuring.lower_bounds import known_lower_bound, proven_by
from stagewise.measuring.result import Result
from stagewise.reports import content, figures, result_tables
from stagewise.reports.content import Content
from stagewise.reports.page import page
from stagewise.reports.ratio_plots import policy_of
from stagewise.reports.selection import check_names, check_sweep_names
from stagewise.sweeps.finished import Sweep
from stagewise.values import Real
from stagewise.versions import versions

PAGE, CONTENT, RESULTS = "report.html", "report.json", "results.json"

_FORMATS = ("svg", "pdf")
_TRACE = re.compile(r"traces/[\w.-]+\.jsonl", re.ASCII)


def write_run_report(
    name: str, changes: Mapping[str, object], loaded: scenario.Scenario, results: Sequence[Result], folder: Path
) -> Path:
    """Save what `run` found on a scenario with some keys changed, and return the page."""
    path, adversary, conditions = scenario.locate(name), loaded.adversary, loaded.conditions
    forecast = scenario.changed(read_document(path), changes).get("forecast")
    about = {"scenario": path.name, "adversary": name_of(adversary)} | ({"forecast": forecast} if forecast else {})
    members = members_of(adversary)
    horizons = [member.horizon for label, member in members.items() if label and member.horizon]
    lengths = sorted([*horizons, *(len(result.trace) for result in results)])
    facts = {
        "problem": adversary.problem.kind or type(adversary.problem).__name__,
        "adversary": about["adversary"],
        **({"inputs": f"{len(members):,}"} if "" not in members else {}),
        "stages": result_tables.interval(lengths[0], lengths[-1]),
        "lookahead": conditions.lookahead,
        "seed": conditions.seed,
        "Stagewise": __version__,
    }
    shown = content.of_results(path.stem, results, facts, _opening_comment(path), _lower_bound(loaded), loaded.figure)
    _remove_earlier_traces(folder)
    entries = []
    for result, file in zip(results, _trace_names(results), strict=True):
        try:
            which = {"input": result.worst_input} if result.worst_input else {}
            write_trace(folder / file, result.trace, policy=result.policy, **about, **which)
        except InputError as error:  # a user's own problem need not say how it is saved
            shown["notes"].append(f"{result.policy}: no trace: {error}")
        entries.append(result.to_json() | {"trace": file if (folder / file).is_file() else None})
    _write_json(folder / RESULTS, {"format": 1, "versions": versions(), "seed": conditions.seed, "results": entries})
    return _publish(shown, _drawn(shown, {}), folder)


def write_sweep_report(sweep: Sweep, folder: Path, options: FigureOptions | None = None) -> Path:
    """`options` are laid over those of the sweep's scenario."""
    check_sweep_names(options or {}, sweep.lines)
    shown = content.of_sweep(sweep, overridden(sweep.figure_options, options or {}))
    drawings = _drawn(shown, options or {})
    _remove_earlier_traces(folder)
    _write_json(folder / RESULTS, sweep.to_json() | {"versions": sweep.versions})
    return _publish(shown, drawings, folder)


def rebuild(saved: Path, folder: Path, options: FigureOptions | None = None) -> Path:
    """Draw a saved folder's report again, with `options` laid over its own, and return the page."""
    options = options or {}
    if options.keys() & {"x", "where"}:
        raise InputError("the options `x` and `where` need the store of a sweep, not a folder")
    path = saved / CONTENT
    if not path.is_file():
        raise InputError(f"{saved}: there is no {CONTENT} here; make the folder with `stagewise run --out`")
    text = read_text(path)
    with located(path):
        try:
            shown = json.loads(text)
            check_format(shown, content.FORMAT, "reports")
            check_names(options, *_names_in(shown))
            shown["figure"] = overridden(figure_options(shown.get("figure", {})), options)
            return _publish(shown, _drawn(shown, options), folder)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"the file is damaged ({error!r}); run the scenario again") from error


def _names_in(shown: Content) -> tuple[list[str], list[str]]:
    """Return the policies and the varied keys of a saved report."""
    if curves := shown.get("curves"):
        return curves["policies"], [curves["axis"], *(key for one in curves["panels"] for key in one.get("point", ()))]
    return list(map(policy_of, shown["ratios"]["marks"])), []


def _drawn(shown: Content, asked: FigureOptions) -> list[figures.Drawing]:
    """Draw the figures, and refuse options from the command line that none of them could follow."""
    drawings = figures.draw(shown, _FORMATS)
    names = [drawing.name for drawing in drawings]
    if "kind" in asked and asked["kind"] not in names:
        raise InputError(f"kind: this report has no figure {asked['kind']!r}; it has {', '.join(names) or 'none'}")
    if "statistic" in asked and not {"sweep", "ratios"} & set(names):
        raise InputError(f"statistic: no result has a {asked['statistic']}")
    return drawings


def _publish(shown: Content, drawings: Sequence[figures.Drawing], folder: Path) -> Path:
    html = page(shown, drawings)
    _write_json(folder / CONTENT, shown)
    files = {f"{drawing.name}.{kind}": data for drawing in drawings for kind, data in drawing.files.items()}
    for name in (f"{figure}.{kind}" for figure in figures.NAMES for kind in _FORMATS):
        if name in files:
            with replacing(folder / "figures" / name) as partial:
                partial.write_bytes(files[name])
        elif (folder / "figures" / name).is_file():  # it would pass for one of this report
            (folder / "figures" / name).unlink()
    write_text(folder / PAGE, html)
    return folder / PAGE


def _write_json(path: Path, document: Mapping[str, object]) -> None:
    write_text(path, json.dumps(document, allow_nan=False) + "\n")


def _remove_earlier_traces(folder: Path) -> None:
    """Remove the traces that an earlier report in this folder lists, and nothing else."""
    try:
        for entry in json.loads(read_text(folder / RESULTS))["results"]:
            if _TRACE.fullmatch(entry.get("trace") or ""):
                (folder / entry["trace"]).unlink(missing_ok=True)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return


def _trace_names(results: Sequence[Result]) -> list[str]:
    """Name files after policies, in characters that every file system takes, and apart even if it ignores case."""
    names: list[str] = []
    for result in results:
        stem = re.sub(r"[^a-z0-9_]+", "-", result.policy.lower()).strip("-")[-60:].strip("-") or "policy"
        is_device = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", stem)
        names.append(f"{stem}.{len(names) + 1}" if stem in names or is_device else stem)
    return [f"traces/{name}.jsonl" for name in names]


def _opening_comment(path: Path) -> str:
    first = read_text(path).partition("\n\n")[0].split("\n")
    count = next((k for k, line in enumerate(first) if not line.startswith("#")), len(first))
    return " ".join(line.lstrip("# ") for line in first[:count])


def _lower_bound(loaded: scenario.Scenario) -> tuple[Real, str] | None:
    """Return the lower bound for the model's own numbers, lookahead and forecast, and say what it bounds."""
    adversary, conditions = loaded.adversary, loaded.conditions
    if any(member.problem is not adversary.problem for member in members_of(adversary).values()):
        return None  # a bound for the first input's problem says nothing of the others
    if (own := proven_by(adversary, conditions)) is not None:
        return own, result_tables.OWN_BOUND
    bound = None if conditions.forecaster else known_lower_bound(adversary.problem, conditions.lookahead)
    return None if bound is None else (bound.ratio, f"worst-case lower bound {result_tables.BOUND_TERMS}")
