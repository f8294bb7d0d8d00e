from typing import Annotated

import typer

from stagewise.cli.output import AsJson, own_stdout, print_json


def command(
    file: Annotated[str, typer.Argument(help="A certificate, or the name of a shipped one.")],
    run_code: Annotated[
        bool, typer.Option("--run-code", help="Allow a certificate whose rules are in a Python file.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Check a certificate, in integers. The exit status is 1 if it does not prove its claim."""
    from stagewise.cli.progress import reporter
    from stagewise.errors import located
    from stagewise.games.certificates.rules import Rejected
    from stagewise.games.certificates.sorts import sort_of
    from stagewise.loading.game_files import load_certificate

    with own_stdout():
        game, certificate = load_certificate(file, run_code)
        sort = sort_of(certificate)
        try:
            with located(file):
                sort.check(game, certificate, reporter())
            fault = None
        except Rejected as error:
            fault = str(error)
    if as_json:
        claimed = sort.statement(game, certificate).fields
        print_json({"valid": fault is None, **claimed, "fault": fault} | ({"grid": game.grid} if game.grid else {}))
    elif fault is None:
        rules = ", ".join(f"{key} {value}" for key, value in certificate["game"]["problem"].items())
        print(f"verified: {sort.statement(game, certificate).sentence}")
        print(f"game: {rules}, lookahead {game.lookahead}, a menu of {len(game.menu):,} stages")
    else:
        print(f"rejected: {fault}")
    if fault is not None:
        raise typer.Exit(1)
