from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stagewise import limits
from stagewise.cli import completion
from stagewise.cli.output import AsJson, Changes, Seed, TimeLimit, own_stdout, print_json, print_table
from stagewise.errors import InputError, located

if TYPE_CHECKING:
    from stagewise.engine.optimum import Optimum

_INPUTS_SHOWN = 20
_KINDS = (
    "Read FILE as a benchmark of this kind: knapsack, set-cover, vertex-cover, independent-set, steiner-tree, "
    "prize-collecting-steiner, tsp, facility-location or maxsat."
)


def command(
    file: Annotated[
        str,
        typer.Argument(
            help="A scenario file, a name from `stagewise list`, or a benchmark file.",
            autocompletion=completion.scenarios,
        ),
    ],
    kind: Annotated[str | None, typer.Option("--as", metavar="KIND", help=_KINDS)] = None,
    instance: Annotated[int | None, typer.Option(help="Which knapsack of a file with several, from 1.")] = None,
    layout: Annotated[str | None, typer.Option(help="by-element or by-set, if a set cover file fits both.")] = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Compute the optimum of a scenario or a benchmark file."""
    from stagewise.loading.inputs import condensed
    from stagewise.measuring.result import optimum_json
    from stagewise.notes import collected
    from stagewise.reports import result_tables

    if kind is None:
        if instance is not None:
            raise InputError("--instance goes with --as knapsack")
        if layout is not None:
            raise InputError("--layout goes with --as set-cover; a scenario has the key `layout` beside `file`")
        with collected() as notes:
            best, describe = _of_scenario(file, time_limit, seed, changes)
        meaning = result_tables.optimum_text(best)
    elif seed is not None or changes:
        raise InputError("--seed and --set change a scenario, and do not go with --as")
    else:
        from stagewise.loading.benchmark_files import KINDS, solve_file

        with collected() as notes:
            best = solve_file(file, kind, limits.TIME_LIMIT if time_limit is None else time_limit, instance, layout)
        certainty = "proven" if best.exact else "a proven interval"
        meaning, describe = f"{KINDS[kind].meaning}; {certainty} ({best.method})", lambda move: move
    each = best.details.get("by_input", {})
    if as_json:
        moves = {} if best.moves is None else {"moves": list(map(describe, best.moves))}
        print_json(optimum_json(best) | moves | {"inputs": len(each) or 1, "notes": condensed(notes)})
        return
    subject = f"the mean over {len(each):,} input{'s' * (len(each) > 1)} of " if each else ""
    print(f"{result_tables.interval(best.lower, best.upper)}: {subject}{meaning}")
    if each:
        print(f"In total: {result_tables.interval(best.lower * len(each), best.upper * len(each))}.")
        if len(each) <= _INPUTS_SHOWN:
            rows = [(name, result_tables.interval(*span)) for name, span in each.items()]
            print_table(("input", "optimum"), rows, right=(1,))
    elif details := result_tables.details_text(best.details):
        print(details)
    for line in result_tables.note_lines(condensed(notes)):
        print(line)


def _of_scenario(
    file: str, time_limit: float | None, seed: int | None, changes: list[str] | None
) -> tuple["Optimum", Callable[[object], object]]:
    from stagewise.loading.scenario import load, parse_changes
    from stagewise.measuring.evaluation import optima

    keys = parse_changes(changes, policies=[], seed=seed, time_limit=time_limit)
    with own_stdout():
        try:
            loaded = load(file, keys)
        except InputError as error:
            if "not valid TOML" in str(error) and Path(file).suffix.lower() != ".toml":
                error.args = (f"{error}; if this is a benchmark file, say which kind with --as",)
            raise
        with located(file):
            return optima(loaded.contests()), loaded.adversary.problem.describe_move
