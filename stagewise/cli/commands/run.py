from pathlib import Path
from typing import Annotated

import typer

from stagewise.cli.output import (
    AsJson,
    Changes,
    Policies,
    ScenarioName,
    Seed,
    TimeLimit,
    own_stdout,
    print_json,
    print_table,
)


def command(
    scenario: ScenarioName,
    policy: Policies = None,
    trials: Annotated[int | None, typer.Option(help="How many random trials to average.")] = None,
    seed: Seed = None,
    changes: Changes = None,
    time_limit: TimeLimit = None,
    only_trial: Annotated[
        int | None, typer.Option(metavar="K", help="Play trial K alone, such as the worst of a sweep.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(help="Worker processes; by default one per core, once a run proves long.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a report, figures and traces.")] = None,
    as_json: AsJson = False,
) -> None:
    """Play a scenario's policies and compare them with the optimum."""
    from attrs import evolve

    from stagewise import limits
    from stagewise.cli.output_files import check_report_folder
    from stagewise.errors import InputError, located
    from stagewise.loading.players import anchored
    from stagewise.loading.scenario import load, parse_changes
    from stagewise.measuring.evaluation import measure
    from stagewise.reports import result_tables
    from stagewise.values import whole

    policies = [anchored(entry) for entry in policy] if policy else None
    changed = parse_changes(changes, policies=policies, trials=trials, seed=seed, time_limit=time_limit)
    if only_trial is not None and trials is not None:
        raise InputError("give either --trials or --only-trial")
    if out is not None:
        check_report_folder(out)
    with own_stdout():
        loaded = load(scenario, changed)
        with located(scenario):
            if not loaded.policies:
                raise InputError("no policy to play: list `policies` in the file, or give --policy")
            trial = None if only_trial is None else whole(only_trial, "--only-trial", 0, limits.TRIALS)
            results = [evolve(result, notes=loaded.notes) for result in measure(loaded.contests(), trial, workers)]
    if as_json:
        print_json({"results": [result.to_json() for result in results], "notes": loaded.notes})
    else:
        print_table(result_tables.HEADERS, map(result_tables.row, results), right=(1, 2))
        if (spread := result_tables.over_inputs(results))[1]:
            print()
            print_table(*spread)
        print("", *result_tables.notes(results), sep="\n")
    if out is not None:
        from stagewise.reports.folders import write_run_report

        with own_stdout():
            page = write_run_report(scenario, changed, loaded, results, out)
        typer.echo(f"Wrote {page}", err=as_json)
    if any(result.held is False for result in results):
        raise typer.Exit(1)
