"""Everyday paths: the time to a first result, and the policies of the spot-market case beside its optimum."""

from functools import partial

from benchmarks.harness import SHARED, finish, has_shared, report, timed, timed_process
from stagewise.engine.match import Match
from stagewise.engine.seeds import Chance
from stagewise.engine.sources import draw
from stagewise.loading import scenario
from stagewise.measuring.trials import finish as play_out
from stagewise.offline.yardstick import optimum

SPOT_MARKET = SHARED / "cases" / "spot-market.toml"


python = partial(timed_process, repeats=5)


def start_up() -> None:
    for name, libraries in (
        ("static-intersection", "simpy, attrs, typer"),
        ("data-centre", "simpy, attrs, typer, numba"),
    ):
        ours, peer = python("-m", "stagewise", "run", name), python("-c", f"import {libraries}")
        report(f"stagewise run {name}", f"{ours:.2f} s, {ours / peer:.1f}× importing {libraries}")


def spot_market() -> dict[str, float]:
    """Time each part once, on stages that nobody has solved yet."""
    reading, loaded = timed(lambda: scenario.load(SPOT_MARKET))
    adversary, seconds = loaded.adversary, {"reading": reading}
    stages, _ = draw(adversary, Chance("adversary"))
    seconds["optimum"] = timed(lambda: optimum(adversary.problem, stages))[0]
    for label, policy in loaded.policies.items():
        match = Match(policy, adversary.problem, horizon=adversary.horizon, lookahead=loaded.conditions.lookahead)
        seconds[label] = timed(partial(play_out, match, adversary))[0]
    return seconds


def main() -> None:
    start_up()
    if has_shared("spot market"):
        runs = [spot_market() for _ in range(4)]
        seconds = {part: min(run[part] for run in runs) for part in runs[0]}
        report("spot market, by part", ", ".join(f"{part} {time * 1e3:.0f} ms" for part, time in seconds.items()))
        factor = sum(seconds[part] for part in seconds.keys() - {"reading", "optimum", "receding-horizon"})
        factor /= seconds["optimum"]
        report("spot market, five policies together over the optimum", f"{factor:.1f}×", "≤ 10×", factor <= 10)
        report("stagewise run spot-market.toml", f"{python('-m', 'stagewise', 'run', str(SPOT_MARKET)):.2f} s")
    finish()


if __name__ == "__main__":
    main()
