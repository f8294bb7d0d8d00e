"""What only a real process shows: imports, hash seeds, Ctrl-C, progress, and streams that fail."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from importlib.util import find_spec
from itertools import islice

import pytest

import stagewise as sw
from stagewise.cli import activity
from stagewise.formats.requests import read_requests

COMMAND = [sys.executable, "-m", "stagewise"]

LONG = """
policies = ["mine.py:announce"]
time_limit = 600
[problem]
kind = "subset"
objects = 22
bonus_weight = 30
[adversary]
name = "independent"
horizon = 3000
profits = { low = 1, high = 100 }
weights = { low = 1, high = 100 }
capacity = 500
"""
ANNOUNCE = """
def announce(view):
    if view.t + 1 == view.horizon:
        print("solving", flush=True)
    return ()
"""
INSIDE_A_KERNEL = """
import numba

@numba.njit("int64(int64)", nogil=True)
def spin(x):
    while x != 0:
        x = (x * 6364136223846793005 + 1442695040888963407) | 1
    return x

def announce(view):
    print("solving", flush=True)
    spin(1)
"""
INSIDE_HIGHS = """
import numpy as np
from stagewise.solvers.highs import Model

def announce(view):
    rows = np.random.default_rng(0).integers(0, 100, (6, 50))  # a market split, which no MILP solver closes
    model = Model()
    model.add_row_block(np.tile(model.add_variables(np.zeros(50), integer=True), (6, 1)), rows, *[rows.sum(1) // 2] * 2)
    print("solving", flush=True)
    model.solve()
"""


def test_help_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "reproduce" in done.stdout and "typer" in imported
    assert not imported & {"numba", "scipy", "matplotlib", "numpy", "networkx", "highspy"}


def test_results_do_not_depend_on_the_hash_seed():
    def run(hash_seed):
        arguments = ["run", "data-centre", "--policy", "random-half", "--set", "adversary.horizon=5", "--json"]
        return subprocess.check_output([*COMMAND, *arguments], env=os.environ | {"PYTHONHASHSEED": hash_seed})

    assert run("1") == run("2")


@pytest.mark.parametrize(
    ("policy", "doing"),
    [
        (ANNOUNCE, "computing the optimum"),
        (INSIDE_A_KERNEL, "policy 'mine.py:announce', trial 0, stage 0"),
        (INSIDE_HIGHS, "policy 'mine.py:announce', trial 0, stage 0; solving with HiGHS"),
    ],
    ids=["optimum", "kernel", "highs"],
)
def test_a_command_that_would_run_for_minutes_says_what_it_does_and_stops_at_ctrl_c(policy, doing, tmp_path):
    (tmp_path / "mine.py").write_text(policy)
    (tmp_path / "long.toml").write_text(LONG)
    with subprocess.Popen(
        [*COMMAND, "run", tmp_path / "long.toml"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    ) as process:
        try:
            assert "solving\n" in process.stderr
            assert any(re.match(rf"\[\d+ s\] {doing}", line) for line in islice(process.stderr, 5))
            process.send_signal(signal.SIGINT)
            assert process.wait(20) in (130, -signal.SIGINT)
            said = process.stderr.read()
            assert re.search(f"^interrupted: {doing}", said, re.MULTILINE)
            assert "Traceback" not in said and not process.stdout.read()
        finally:
            process.kill()


def test_the_activity_is_read_from_the_stack(tmp_path, monkeypatch):
    """The modules are named in texts, which a renaming would miss."""
    assert all(map(find_spec, activity._PLACES))
    said = []

    def listen():
        said.append(activity.activity(sys._getframe()))

    class Overheard(sw.problems.SkiRental):
        def moves(self, state, stage):
            listen()
            return super().moves(state, stage)

    def waits(view):
        return listen() or "rent"

    monkeypatch.setattr("stagewise.formats.tables.delimited._tidied", lambda text: listen() or text)
    (tmp_path / "pages.txt").write_text("1\n2\n")
    read_requests(tmp_path / "pages.txt")
    assert "reading pages.txt" in said[0]
    season = sw.adversaries.Scripted(Overheard(4), lambda rng: int(rng.integers(1, 3)), horizon=3, oblivious=True)
    monkeypatch.setattr("stagewise.registry.kind_of", lambda problem: None)  # so that the optimum asks for the moves
    sw.run(waits, season, trials=2)
    assert any(text.endswith("policy 'waits', trial 1, stage 2") for text in said)
    assert any(text.endswith("trial 1; computing the optimum") for text in said)


def shell(line, **options):
    command = f"{shlex.join(COMMAND)} {line}"
    return subprocess.run(command, shell=True, stderr=subprocess.PIPE, text=True, **options)


def messages(done):
    return [line for line in done.stderr.splitlines() if not re.match(r"\[\d+ s\] ", line)]


@pytest.mark.parametrize("line", ["--help", "run static-intersection --json"])
def test_a_pipe_that_nobody_reads_ends_a_command_in_silence(line):
    reader, writer = os.pipe()
    os.close(reader)
    done = shell(line, stdout=writer)
    os.close(writer)
    assert (done.returncode, messages(done)) == (141, [])


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize(
    ("line", "cause"),
    [("--version >/dev/full", "No space"), ("run static-intersection --json >&-", "Bad file descriptor")],
)
def test_a_result_that_cannot_be_written_is_one_message(line, cause):
    done = shell(line)
    (message,) = messages(done)
    assert done.returncode == 2 and "stdout" in message and cause in message


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&- <&-"])
def test_a_lost_stderr_costs_no_result(redirection, tmp_path):
    (tmp_path / "mine.py").write_text("def talks(view):\n    print('noise', flush=True)\n    return ()")
    line = f"run static-intersection --policy mine.py:talks --json {redirection}"
    done = shell(line, stdout=subprocess.PIPE, cwd=tmp_path)
    assert done.returncode == 0 and json.loads(done.stdout)["results"][0]["value"] == 0
