from typing import TYPE_CHECKING, Annotated

import typer

from stagewise.cli.output import AsJson, CertificateName, own_stdout, print_json

if TYPE_CHECKING:
    from stagewise.games.certificates.sorts import Certificate
    from stagewise.games.game import Game


def command(
    file: CertificateName,
    run_code: Annotated[
        bool, typer.Option("--run-code", help="Allow a certificate whose rules are in a Python file.")
    ] = False,
    policy: Annotated[
        str | None, typer.Option(help="For a certificate from `attack`: check its table against this policy's code.")
    ] = None,
    budget: Annotated[int, typer.Option(help="How many decisions that policy may be asked for.")] = 100_000,
    as_json: AsJson = False,
) -> None:
    """Check a certificate, in integers. The exit status is 1 if it does not prove its claim."""
    from stagewise.cli.progress import reporter
    from stagewise.errors import InputError, located
    from stagewise.games.certificates.rules import Rejected
    from stagewise.games.certificates.sorts import sort_of
    from stagewise.loading.game_files import load_certificate

    with own_stdout():
        game, certificate = load_certificate(file, run_code)
        sort = sort_of(certificate)
        holds_table = certificate.get("sort") == "policy"
        if policy is not None and not holds_table:
            raise InputError(f"{file}: --policy needs a certificate from `attack --long-run`, and this is another sort")
        try:
            with located(file):
                if policy is None:
                    sort.check(game, certificate, reporter())
                else:
                    _check_with_code(game, certificate, policy, budget)
            fault = None
        except Rejected as error:
            fault = str(error)
    if as_json:
        claimed = sort.statement(game, certificate).fields
        claimed |= {"code_checked": fault is None and policy is not None} if holds_table else {}
        print_json({"valid": fault is None, **claimed, "fault": fault} | ({"grid": game.grid} if game.grid else {}))
    elif fault is None:
        rules = ", ".join(f"{key} {value}" for key, value in certificate["game"]["problem"].items())
        print(f"verified: {sort.statement(game, certificate).sentence}")
        print(f"game: {rules}, lookahead {game.lookahead}, a menu of {len(game.menu):,} stages")
        if policy is not None:
            print(f"code: {policy} plays as the table says, so the claim holds for it")
        elif holds_table:
            print("code: not checked, so the claim is about the table alone; --policy compares the two")
    else:
        print(f"rejected: {fault}")
    if fault is not None:
        raise typer.Exit(1)


def _check_with_code(game: "Game", certificate: "Certificate", policy: str, budget: int) -> None:
    from stagewise.cli.progress import reporter
    from stagewise.formats.folder import Folder
    from stagewise.games.attacking.long_run import difference
    from stagewise.games.certificates.rules import Rejected
    from stagewise.games.certificates.sorts.policy import table
    from stagewise.loading.players import anchored, read_policy
    from stagewise.values import whole

    budget, checked = whole(budget, "--budget", 1), table(game, certificate, reporter())
    _, player = read_policy(anchored(policy), game.problem, Folder())
    if reason := difference(player, game, checked, budget, reporter()):
        raise Rejected(f"the claim holds for the table, but {reason}")
