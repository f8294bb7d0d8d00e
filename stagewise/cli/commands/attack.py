import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stagewise.cli import completion
from stagewise.cli.output import AsJson, Changes, GameName, Lookahead, Seed, own_stdout, print_json, print_table
from stagewise.values import Number, Real, lossless

if TYPE_CHECKING:
    from stagewise.engine.guarantee import Guarantee
    from stagewise.engine.optimum import Optimum
    from stagewise.games.attacking.long_run import LongRunAttack
    from stagewise.games.attacking.worst_input import Attack
    from stagewise.games.game import Game

_SHOWN = 50


def command(
    game: GameName,
    policy: Annotated[
        str, typer.Option(help="A name, name(key=value) or file.py:name.", autocompletion=completion.policies)
    ],
    horizon: Annotated[int | None, typer.Option(help="The number of stages.")] = None,
    long_run: Annotated[
        bool, typer.Option("--long-run", help="Prove the asymptotic ratio over all inputs of any length.")
    ] = False,
    lookahead: Lookahead = None,
    budget: Annotated[int | None, typer.Option(help="How many decisions the policy may be asked for; 100,000.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the worst input as a scenario.")] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --long-run: write the proof, and the policy as a table.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Then stop, and show the worst input so far.")
    ] = None,
    seed: Seed = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Find a policy's worst input. The exit status is 1 if it breaks the policy's own guarantee."""
    from stagewise.cli.output_files import check_file
    from stagewise.cli.progress import reporter
    from stagewise.errors import InputError, located
    from stagewise.formats.documents import write_document
    from stagewise.formats.folder import Folder
    from stagewise.games.attacking.long_run import attack_long_run
    from stagewise.games.attacking.worst_input import BUDGET, Attack, attack
    from stagewise.loading.game_files import load_game, write_certificate
    from stagewise.loading.players import anchored, read_policy, seen_from
    from stagewise.loading.scenario import parse_changes

    if long_run == (horizon is not None):
        raise InputError("give either --horizon T or --long-run")
    if certificate is not None and not long_run:
        raise InputError("--certificate needs --long-run")
    if out is not None:
        check_file(out, "saved input")
    if certificate is not None:
        check_file(certificate, "certificate", game)
        if out is not None and out.resolve() == certificate.resolve():
            raise InputError("--out and --certificate name the same file")
    with own_stdout():
        loaded = load_game(game, parse_changes(changes, lookahead=lookahead))
        entry = anchored(policy)
        _, player = read_policy(entry, loaded.problem, Folder())
        found: Attack | LongRunAttack
        limit, progress, proof = BUDGET if budget is None else budget, reporter(), None
        with located(game):
            if out is not None or certificate is not None:
                loaded.problem.describe()  # fail before the search, not after it
            if horizon is None:
                found = attack_long_run(
                    player, loaded, budget=limit, seed=seed or 0, progress=progress, time_limit=time_limit
                )
                if certificate is not None and found.cycle:
                    proof = found.certificate(progress, certificate.parent)
            else:
                found = attack(
                    player, loaded, horizon, budget=limit, seed=seed or 0, progress=progress, time_limit=time_limit
                )
        if out is not None:
            write_document(out, found.scenario(seen_from(out.parent, entry), out.parent))
        if certificate is not None and proof is not None:
            write_certificate(certificate, proof)
    if isinstance(found, Attack):
        fields, lines = _finite(found)
        rows = _rows(loaded, [str(t) for t in range(len(found.stages))], found.witness, found.stages)
    else:
        fields, lines = _long_run(found)
        entries, parts = found.prefix + found.cycle, ["prefix"] * len(found.prefix) + ["cycle"] * len(found.cycle)
        rows = _rows(loaded, parts, entries, [loaded.menu[m] for m in entries])
        if certificate is not None:
            fields["certificate"] = proof and str(certificate)
            lines += ["No certificate is written, since nothing was shown for the long run."] * (proof is None)
    if loaded.grid:
        fields["grid"] = loaded.grid
        lines.append(f"This is against the optimum on a grid of {loaded.grid:,}; the true optimum may be better.")
    if as_json:
        print_json(fields)
    else:
        if rows:
            print_table(("stage", "entry", "fields"), rows, right=(1,) if long_run else (0, 1))
        print(*[""] * bool(rows), *lines, sep="\n")
    if fields["violated"]:
        raise typer.Exit(1)


def _rows(
    game: "Game", names: Sequence[str], entries: Sequence[int | None], stages: Sequence[object]
) -> list[tuple[str, str, str]]:
    from stagewise.reports.result_tables import stage_fields

    rows = [
        (name, "" if m is None else str(m), json.dumps(lossless(stage_fields(game.problem, stage)), ensure_ascii=False))
        for name, m, stage in zip(names[:_SHOWN], entries, stages, strict=False)
    ]
    return rows + [("…", "", "")] * (len(stages) > _SHOWN)


def _finite(found: "Attack", is_answer: bool = True) -> tuple[dict[str, object], list[str]]:
    """Return the keys for JSON, and the lines for people."""
    from stagewise.engine.optimum import ratio
    from stagewise.measuring.result import optimum_json
    from stagewise.measuring.statistics import mean_interval
    from stagewise.reports.result_tables import figure, interval, stage_fields

    problem, best = found.game.problem, found.optimum
    broken = [] if found.trials is not None else _broken(problem.sense, found.guarantee, found.value, best)
    exact = str(found.ratio) if found.trials is None and best.exact else None
    shown = figure(found.ratio) if exact is None else _with_fraction(found.ratio)
    lines, span = [f"ratio {shown}: value {figure(found.value)}, optimum {interval(best.lower, best.upper)}"], None
    if found.trials is not None:
        ends = (max(0, end) for end in mean_interval([float(value) for value in found.samples]))
        near = best.lower if problem.sense == "max" else best.upper
        span = sorted(max(1, ratio(problem.sense, end, near)) for end in ends)
        lines.append(f"Estimated from {found.trials} fresh trials; the 95% interval is {interval(*span)}.")
    if is_answer:
        lines.append("Exhaustive: no input is worse." if found.exhaustive else f"Not exhaustive: {found.note}.")
    stages = lossless([stage_fields(problem, stage) for stage in found.stages])
    fields: dict[str, object] = {
        "ratio": found.ratio,
        "ratio_exact": exact,
        "exhaustive": found.exhaustive,
        "inputs": found.inputs,
        "witness": {"inputs": found.witness, "stages": stages, "value": found.value, "optimum": optimum_json(best)},
        "trials": found.trials,
        "ratio_interval": span,
        "note": found.note,
        "violated": bool(broken),
    }
    return fields, lines + [f"{text}." for text in broken]


def _long_run(found: "LongRunAttack") -> tuple[dict[str, object], list[str]]:
    sense, constant = found.game.problem.sense, found.constant
    subject = f"{'expected ' * found.random}ratio {'at least ' * (not found.exhaustive)}"
    lines = [f"{subject}{_with_fraction(found.ratio)} in the long run"]
    if constant is not None:
        top, bottom = ("OPT", "ALG") if sense == "max" else ("ALG", "OPT")
        claim = f"{top} ≤ {found.ratio}·{bottom}" + f" + {constant}" * bool(constant)
        lines.append(f"Proved on this menu: {claim} on every input of any length. The table has {found.rows:,} rows.")
        if constant:
            lines.append(f"No smaller constant will do: the menu entries {_listed(found.witness)} need all of it.")
    elif found.exhaustive:
        lines.append("Not competitive on this menu: the cycle can be repeated for ever.")
    else:
        lines = [*lines[: bool(found.cycle)], f"Not exhaustive: {found.note}."]
    broken = [
        f"{text} on the menu entries {_listed(inputs)}."
        for inputs, measured, promise in found.replays
        for text in _broken(sense, promise, measured.value, measured.optimum)
    ]
    finite = None
    if found.finite is not None:
        finite, (figures, *rest) = _finite(found.finite, is_answer=False)
        lines.append("Nothing is shown for the long run.")
        lines += [f"The menu entries {_listed(found.finite.witness)} have the strict {figures}.", *rest]
    fields: dict[str, object] = {
        "ratio": found.ratio,
        "ratio_exact": str(found.ratio) if found.exhaustive else None,
        "exhaustive": found.exhaustive,
        "prefix": found.prefix,
        "cycle": found.cycle,
        "constant": constant,
        "constant_exact": None if constant is None else str(constant),
        "witness": found.witness,
        "note": found.note,
        "finite": finite,
        "violated": bool(broken or (finite and finite["violated"])),
    }
    return fields, lines + broken[:1]


def _broken(sense: str, promise: "Guarantee | None", value: Number, best: "Optimum") -> list[str]:
    """Return a sentence, without its stop, if this value breaks the guarantee."""
    from stagewise.measuring.ratios import verdict
    from stagewise.reports.result_tables import figure

    if promise is None or not promise.applies or promise.kind == "asymptotic":
        return []
    is_broken = verdict(sense, promise, (value, value), (best.lower, best.upper)) is False
    return [f"The guarantee of {figure(promise.bound)} ({promise.source}) is VIOLATED"] * is_broken


def _with_fraction(ratio: Real) -> str:
    from stagewise.reports.result_tables import figure

    return figure(ratio) + f" = {ratio}" * (str(ratio) != figure(ratio))


def _listed(entries: Sequence[int | None]) -> str:
    return " ".join(map(str, entries[:_SHOWN])) + " …" * (len(entries) > _SHOWN)
