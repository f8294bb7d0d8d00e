from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stagewise.cli.output import AsJson, Changes, GameName, Lookahead, own_stdout, print_json, print_table
from stagewise.values import Number, choice, number

if TYPE_CHECKING:
    from stagewise.games.game import Game, Progress
    from stagewise.games.searching.search import Searched
    from stagewise.games.solving.solution import Solution

_WHICH = "give either --horizon T or --long-run"


def command(
    game: GameName,
    horizon: Annotated[int | None, typer.Option(help="Solve for the strict ratio over this many stages.")] = None,
    long_run: Annotated[bool, typer.Option("--long-run", help="Solve for the asymptotic ratio.")] = False,
    randomized: Annotated[
        bool, typer.Option("--randomized", help="Randomized policies, against an oblivious adversary.")
    ] = False,
    target: Annotated[
        str | None, typer.Option(metavar="R", help="Tell whether the adversary can force a ratio of at least R.")
    ] = None,
    lookahead: Lookahead = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the proof, which holds both strategies, as JSON.")
    ] = None,
    only: Annotated[str | None, typer.Option(metavar="lower|upper", help="Certify one direction only.")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop after this long; by default 60 with --randomized."),
    ] = None,
    memory: Annotated[int | None, typer.Option(metavar="MB", help="The most that a search may use; 4,096.")] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a search here as it goes, and resume it from here.")
    ] = None,
    no_hints: Annotated[bool, typer.Option("--no-hints", help="Search without the problem's hints.")] = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Compute the best ratio that any policy can have on a menu of stages."""
    from stagewise import limits
    from stagewise.cli.output_files import check_file, check_folder
    from stagewise.cli.progress import reporter
    from stagewise.errors import InputError, located
    from stagewise.games.game import timed
    from stagewise.loading.game_files import load_game, write_certificate
    from stagewise.loading.scenario import parse_changes
    from stagewise.reports import game_results

    searching: dict[str, Any] = {"memory": memory, "checkpoint": checkpoint, "hints": False if no_hints else None}
    searching = {key: value for key, value in searching.items() if value is not None}
    if (long_run and horizon is not None) or (randomized and not long_run and horizon is None):
        raise InputError(_WHICH)
    if searching and (long_run or randomized):
        raise InputError("--memory, --checkpoint and --no-hints go with neither --long-run nor --randomized")
    if only is not None and choice(only, "--only", ("lower", "upper")) and certificate is None:
        raise InputError("--only needs --certificate")
    if certificate is not None:
        check_file(certificate, "certificate", game, checkpoint)
    if checkpoint is not None:
        check_folder(checkpoint.parent)
    goal = None if target is None else number(target, "--target", 1)
    seconds = None if time_limit is None else float(number(time_limit, "--time-limit"))
    progress = reporter() if seconds is None or randomized else timed(reporter(), seconds)
    with own_stdout():
        loaded = load_game(game, parse_changes(changes, lookahead=lookahead))
        with located(game):
            if certificate is not None:
                loaded.describe()  # fail before the solve, not after it
            solved: game_results.Solved
            if randomized:
                from stagewise.games.solving.randomized import solve_randomized

                solved = solve_randomized(loaded, horizon, limits.TIME_LIMIT if seconds is None else seconds, progress)
            elif long_run:
                from stagewise.games.solving.long_run import solve_long_run

                solved = solve_long_run(loaded, progress)
            else:
                solved = _strict(loaded, goal, horizon, searching, only, progress)
            if certificate is not None and game_results.has_proof(solved):
                write_certificate(
                    certificate, solved.certificate(only != "upper", only != "lower", progress, certificate.parent)
                )
            elif certificate is not None:
                print(f"{certificate} is not written: a search certifies only what is forced")
    if as_json:
        return print_json(game_results.document(loaded, solved, goal))
    print(game_results.summary(loaded, horizon, solved, goal))
    if table := game_results.hard_inputs(solved):
        print()
        print_table(*table)


def _strict(
    game: "Game", target: Number | None, horizon: int | None, searching: dict[str, Any], only: str | None,
    progress: "Progress",
) -> "Solution | Searched":  # fmt: skip
    """List all positions if they are few, which proves both directions. Otherwise search."""
    from stagewise.errors import InputError
    from stagewise.games.payoff_table import TooManyStates
    from stagewise.games.searching.search import search
    from stagewise.games.solving.finite import solve_finite
    from stagewise.offline.supplied import own_method

    if game.known_optimum is None and horizon is None and target is None and not own_method(game.problem, "is_safe"):
        raise InputError(_WHICH)
    if game.known_optimum is None and horizon is not None and not searching:
        with suppress(TooManyStates):
            return solve_finite(game, horizon, progress)
    if only == "upper":
        raise InputError("--only: this game is searched, and a search certifies only the lower bound")
    return search(game, target, horizon, progress=progress, **searching)
