from pathlib import Path
from typing import Annotated

import typer

from stagewise.cli.output import AsJson, Changes, GameName, Lookahead, own_stdout, print_json, print_table
from stagewise.values import choice, number


def command(
    game: GameName,
    horizon: Annotated[int | None, typer.Option(help="Solve for the strict ratio over this many stages.")] = None,
    long_run: Annotated[bool, typer.Option("--long-run", help="Solve for the asymptotic ratio.")] = False,
    randomized: Annotated[
        bool, typer.Option("--randomized", help="Randomized policies, against an oblivious adversary.")
    ] = False,
    lookahead: Lookahead = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the proof, which holds both strategies, as JSON.")
    ] = None,
    only: Annotated[str | None, typer.Option(metavar="lower|upper", help="Certify one direction only.")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop after this long; by default 60 with --randomized."),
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
    from stagewise.reports import game_results

    if long_run == (horizon is not None):
        raise InputError("give either --horizon T or --long-run")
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
            solved: game_results.Solved
            if randomized:
                from stagewise.games.solving.randomized import solve_randomized

                solved = solve_randomized(loaded, horizon, limits.TIME_LIMIT if seconds is None else seconds, progress)
            elif horizon is None:
                from stagewise.games.solving.long_run import solve_long_run

                solved = solve_long_run(loaded, progress)
            else:
                from stagewise.games.solving.finite import solve_finite

                solved = solve_finite(loaded, horizon, progress)
            if certificate is not None:
                proof = solved.certificate(only != "upper", only != "lower", progress, certificate.parent)
    if certificate is not None:
        write_certificate(certificate, proof)
    if as_json:
        return print_json(game_results.document(loaded, solved))
    print(game_results.summary(loaded, horizon, solved))
    if table := game_results.hard_inputs(solved):
        print()
        print_table(*table)
