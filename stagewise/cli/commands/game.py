from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stagewise.cli.output import AsJson, Changes, GameName, Lookahead, own_stdout, print_json, print_table
from stagewise.values import Real, choice, number

if TYPE_CHECKING:
    from stagewise.games.solving.randomized import Randomized

_SHOWN = 30


def command(
    game: GameName,
    horizon: Annotated[int | None, typer.Option(help="Solve for the strict ratio over this many stages.")] = None,
    long_run: Annotated[bool, typer.Option("--long-run", help="Solve for the asymptotic ratio.")] = False,
    randomized: Annotated[
        bool, typer.Option("--randomized", help="With --horizon: randomized policies, an oblivious adversary.")
    ] = False,
    lookahead: Lookahead = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the proof, which holds both strategies, as JSON.")
    ] = None,
    only: Annotated[str | None, typer.Option(metavar="lower|upper", help="Certify one direction only.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Give up after this long; by default 60 with --randomized.")
    ] = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Compute the best ratio that any policy can have on a menu of stages."""
    from stagewise import limits
    from stagewise.cli.output_files import check_file
    from stagewise.cli.progress import reporter
    from stagewise.errors import InputError, located
    from stagewise.games.game import timed
    from stagewise.loading.game_files import load_game, write_certificate
    from stagewise.loading.scenario import parse_changes

    if long_run == (horizon is not None):
        raise InputError("give either --horizon T or --long-run")
    if randomized and (long_run or certificate):
        raise InputError("--randomized needs --horizon, and writes no certificate")
    if only is not None and choice(only, "--only", ("lower", "upper")) and certificate is None:
        raise InputError("--only needs --certificate")
    if certificate is not None:
        check_file(certificate, "certificate", game)
    seconds = None if time_limit is None else float(number(time_limit, "--time-limit"))
    progress = reporter() if seconds is None or randomized else timed(reporter(), seconds)
    with own_stdout():
        loaded = load_game(game, parse_changes(changes, lookahead=lookahead))
        with located(game):
            if certificate is not None:
                loaded.describe()  # fail before the solve, not after it
            if horizon is None:
                from stagewise.games.solving.long_run import solve_long_run

                solution = solve_long_run(loaded, progress)
            elif randomized:
                from stagewise.games.solving.randomized import solve_randomized

                mixed = solve_randomized(loaded, horizon, limits.TIME_LIMIT if seconds is None else seconds, progress)
            else:
                from stagewise.games.solving.finite import solve_finite

                solution = solve_finite(loaded, horizon, progress)
            if certificate is not None:
                proof = solution.certificate(only != "upper", only != "lower", progress, certificate.parent)
    span, grid = loaded.span(horizon), {"grid": loaded.grid} if loaded.grid else {}
    if randomized:
        return _show_randomized(mixed, span, grid, as_json)
    if certificate is not None:
        write_certificate(certificate, proof)
    if as_json:
        return print_json({"ratio": solution.ratio, "ratio_exact": str(solution.ratio), "size": solution.size} | grid)
    print(f"{_ratio_text(solution.ratio)}: the best ratio of a deterministic policy {span}")
    print(", ".join(f"{name.replace('_', ' ')} {count:,}" for name, count in solution.size.items()))


def _ratio_text(ratio: Real) -> str:
    from stagewise.reports.result_tables import figure

    return str(ratio) if figure(ratio) == str(ratio) else f"{ratio} ({figure(ratio)})"


def _show_randomized(solved: "Randomized", span: str, grid: dict[str, int], as_json: bool) -> None:
    from stagewise.reports.result_tables import figure, interval

    inputs = sorted(solved.distribution.items(), key=lambda item: -item[1])
    if as_json:
        return print_json(
            {
                "ratio": solved.ratio,
                "ratio_exact": str(solved.ratio) if solved.exact else None,
                "ratio_interval": (solved.lower, solved.upper),
                "distribution": [{"inputs": m, "probability": p, "probability_exact": str(p)} for m, p in inputs],
                **grid,
            }
        )
    shown = _ratio_text(solved.ratio) if solved.exact else interval(solved.lower, solved.upper)
    print(f"{shown}: the best ratio of a randomized policy {span}, against an oblivious adversary\n")
    rows = [(figure(probability), " ".join(map(str, entries))) for entries, probability in inputs[:_SHOWN]]
    more = [("…", f"{len(inputs) - _SHOWN:,} more with --json")] if len(inputs) > _SHOWN else []
    print_table(("probability", "menu entries"), rows + more)
