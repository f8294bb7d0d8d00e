from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stagewise.cli import completion
from stagewise.cli.output import AsJson, Changes, Seed, TimeLimit, own_stdout, print_json, print_table

if TYPE_CHECKING:
    from stagewise.testing.judging import Finding, Record
    from stagewise.testing.proofs import Proof


def command(
    policy: Annotated[str, typer.Argument(help="file.py:name, or a shipped name.", autocompletion=completion.policies)],
    model: Annotated[
        str | None, typer.Option(help="A kind, scenario, game or certificate; a shipped policy's own, or else subset.")
    ] = None,
    changes: Changes = None,
    bound: Annotated[str | None, typer.Option(metavar="C", help="Exit with 1 if this ratio is refuted.")] = None,
    additive: Annotated[str, typer.Option(metavar="A", help="A constant that the bound may add.")] = "0",
    same_problem: Annotated[
        bool, typer.Option("--same-problem", help="Leave out constructions of another size or with other numbers.")
    ] = False,
    menu_only: Annotated[
        bool, typer.Option("--menu-only", help="Leave out generated numbers: only constructions and the menu.")
    ] = False,
    horizon: Annotated[int, typer.Option(help="Stages in the attack.")] = 5,
    budget: Annotated[int, typer.Option(help="Decisions for each attack; 0 leaves them out.")] = 2000,
    save: Annotated[Path, typer.Option(metavar="FILE", help="Where the worst input goes.")] = Path("worst-input.toml"),
    seed: Seed = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Put a policy through every construction that fits a model, generated inputs and a short attack."""
    from rich.console import Console
    from rich.text import Text

    from stagewise.cli.output_files import check_file
    from stagewise.errors import InputError
    from stagewise.formats.documents import write_document
    from stagewise.formats.folder import Folder
    from stagewise.loading.inputs import condensed
    from stagewise.loading.players import anchored, read_policy, seen_from
    from stagewise.loading.scenario import parse_changes
    from stagewise.notes import collected
    from stagewise.reports.result_tables import note_lines
    from stagewise.testing import verdicts
    from stagewise.testing.judging import PolicyTest
    from stagewise.testing.model import home_of, read_model

    claim, entry = verdicts.claim_of(bound, additive), anchored(policy)
    check_file(save, "saved input", model)
    with own_stdout(), Console(stderr=True).status("") as status:
        source, usual = home_of(entry["name"]) if model is None else (model, {})
        with collected() as said:
            chosen = read_model(source, usual | parse_changes(changes, seed=seed, time_limit=time_limit))
            label, player = read_policy(entry, chosen.problem, Folder())
        notes = condensed(said)
        policy_test = PolicyTest(
            chosen, same_problem=same_problem, menu_only=menu_only, horizon=horizon, budget=budget,
            progress=lambda text: status.update(Text(text)),
        )  # fmt: skip
        tested = policy_test.run(label, player, claim)
        shipped, known = policy_test.best_shipped(tested), policy_test.lower_bound(tested)
        refutation = None if claim is None else tested.refutation(claim)
        proof = None if claim is None or refutation else policy_test.proof(player, claim)
        worst = refutation or tested.worst
        try:
            document = worst.scenario(seen_from(save.parent, entry), chosen.forecast, save.parent)
        except InputError as error:  # a user's own problem need not say how it is saved
            document, saved = {}, f"The worst input is not saved: {error}"
        else:
            write_document(save, document)
            saved = f"The worst input is saved: stagewise run {save}"
    if as_json:
        print_json(
            {
                **_summary(tested),
                "model": chosen.summary,
                "bound": claim and claim.bound,
                "refuted": claim and refutation is not None,
                "proved": claim and proof is not None and proof.holds is True,
                "on_menu": proof and _proof(proof),
                "lower_bound": known and {"ratio": known.ratio, "construction": known.name},
                "best_shipped": shipped and _summary(shipped),
                "inputs": list(map(_finding, verdicts.worst_by_input(tested))),
                "skipped": tested.skipped,
                "saved": str(save) if document else None,
                "notes": notes,
            }
        )
    else:
        print(f"Model: {chosen.summary}\n")
        print_table(verdicts.HEADERS, map(verdicts.row, verdicts.worst_by_input(tested)), right=(1, 2, 3))
        for name, reason in tested.skipped.items():
            print(f"Skipped {name}: {reason}.")
        print(*note_lines(notes), "", sep="\n")
        first, *rest = verdicts.standings(tested, shipped, known)
        print_table(first, rest)
        print("", saved, *([verdicts.verdict_text(claim, refutation, known)] if claim else []), sep="\n")
        if claim and proof:
            print(verdicts.proof_text(claim, proof))
    if refutation:
        raise typer.Exit(1)


def _proof(proof: "Proof") -> dict[str, object]:
    found = proof.found
    ratio = str(found.ratio) if found and found.exhaustive else None
    constant = None if proof.constant is None else str(proof.constant)
    return {"holds": proof.holds, "ratio_exact": ratio, "constant_exact": constant, "note": proof.note}


def _summary(record: "Record") -> dict[str, object]:
    return {"policy": record.policy, "random": record.random, **_finding(record.worst)}


def _finding(finding: "Finding") -> dict[str, object]:
    entry = finding.result.to_json()
    keys = ("ratio", "ratio_exact", "ratio_interval", "basis", "trials", "value", "optimum")
    return {"input": finding.input.title, "stages": len(finding.result.trace), **{key: entry[key] for key in keys}}
