"""A real Dask scheduler with two worker processes, all on loopback."""

import json
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import pytest

import stagewise as sw
from stagewise.sweeps import cluster
from tests.sweeps.studies import alive, environment, on_linux, recorded, wait_for, write_recording

distributed = pytest.importorskip("distributed")
pytestmark = on_linux

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster(NamedTuple):
    address: str
    workers: list[subprocess.Popen]
    scratch: Path


@pytest.fixture
def dask(tmp_path):
    scratch, processes = tmp_path / "elsewhere", []
    scratch.mkdir()

    def start(*arguments):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd=scratch, env=environment(TMPDIR=scratch), **quiet))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        for _ in range(2):
            start("worker", "--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny")
        wait_for(lambda: (scratch / "scheduler.json").exists() and (scratch / "scheduler.json").read_text()[-1:] == "}")
        address = json.loads((scratch / "scheduler.json").read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield Cluster(address, processes[1:], scratch)
    finally:
        for process in processes:
            process.kill()
            process.wait()


FILES = {
    "study.toml": """
        problem = { kind = "subset", objects = 2 }
        adversary = { name = "series", file = "../data/prices.csv", profits = ["a", "b"], sets = [[], [0], [1]] }
    """,
    "../data/prices.csv": "a,b\n3,5\n4,1\n2,2\n",
    "code/learnt.py": (
        "from pathlib import Path\n"
        "BIAS = float(Path(__file__).with_name('bias.txt').read_text())\n"
        "def policy(view):\n"
        "    from tool_box import coin\n"
        "    return [coin.toss(view, BIAS + float(open('late.txt').read()))]\n"
    ),
    "code/bias.txt": "0.25",
    "late.txt": "0.25",
    "code/tool_box/__init__.py": "",
    "code/tool_box/coin.py": "from .limit import RARE\ndef toss(view, p):\n    1 / (view.rng.random() > RARE)\n"
    "    return int(view.rng.random() < p)\n",
    "code/tool_box/limit.py": "RARE = 0.05\n",
}


def parent_of(pid):
    return int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[1])


def test_a_cluster_gives_the_same_rows_from_shipped_files_even_if_it_loses_a_worker(dask, study, monkeypatch):
    for name, text in FILES.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    gate, log = dask.scratch / "gate", dask.scratch / "log"
    # Through `posix`, the sweep does not take the gate for an input.
    policy = write_recording(f"while not __import__('posix').access({str(gate)!r}, 0): time.sleep(0.05)", log)
    policies = ["code/learnt.py:policy", policy, "random-half"]
    options = {"vary": {"problem.bonus_weight": [1, 2]}, "policies": policies, "trials": 20, "needs": ["late.txt"]}
    moved = [(Path(name).absolute(), Path(f"{name}.away").absolute()) for name in (*FILES, "mine.py")]
    connect = cluster.ClusterPool.__init__

    def connect_and_hide_the_files(pool, *arguments):
        connect(pool, *arguments)
        for path, away in moved:
            path.rename(away)

    def lose_a_worker_in_the_middle_of_a_trial():
        try:
            wait_for(lambda: recorded(log))
            owner = parent_of(recorded(log)[0][0])
            next(worker for worker in dask.workers if worker.pid == owner).kill()
        finally:
            gate.mkdir()

    with monkeypatch.context() as patch:
        patch.setattr(cluster.ClusterPool, "__init__", connect_and_hide_the_files)
        killer = threading.Thread(target=lose_a_worker_in_the_middle_of_a_trial)
        killer.start()
        rows = list(sw.sweep("study.toml", cluster=dask.address, **options).rows())
        killer.join()
    assert sorted(worker.poll() or 0 for worker in dask.workers) == [-signal.SIGKILL, 0]
    assert all(Path(script).is_relative_to(dask.scratch) for _, script in recorded(log))
    wait_for(lambda: not any(alive(pid) for pid, _ in recorded(log)), 20)
    assert len(list(dask.scratch.glob("stagewise-*"))) == 1  # only the killed worker could not tidy up

    for path, away in moved:
        away.rename(path)
    assert len(rows) == 2 * 3 * 20 and {row["status"] for row in rows} == {"ok", "error"}
    begun = len(recorded(log))
    assert list(sw.sweep("study.toml", workers=1, **options).rows()) == rows and len(recorded(log)) == begun
    for workers in (1, 2):
        assert list(sw.sweep("study.toml", workers=workers, store=f"{workers}.sqlite", **options).rows()) == rows
    Path("code/tool_box/limit.py").write_text("RARE = 0\n")
    assert {row["status"] for row in sw.sweep("study.toml", cluster=dask.address, **options).rows()} == {"ok"}


def test_a_lambda_plays_on_a_cluster_and_an_edit_of_its_closure_is_seen():
    def policy(view):
        return [int(view.rng.random() < bias)]

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    options = {"problem": sw.problems.SubsetProblem(2), "trials": 5}
    stages = [{"profits": [1, 9], "sets": [[], [0], [1]]}] * 4
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as own:
        for bias in 0.2, 0.9:  # noqa: B007
            done = sw.sweep(stages, policies=lambda view: policy(view), cluster=own.scheduler_address, **options)
            assert done.lines[0].result.value == sw.run(policy, stages, **options).value


def test_an_address_at_which_no_scheduler_listens(cli, monkeypatch):
    import socket

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        status, _, err = cli("sweep", "study.toml", "--cluster", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert status == 2 and "no Dask scheduler answers there" in err


@pytest.mark.parametrize(("authority", "cause"), [(None, "needs certificates"), ("absent.pem", "cannot load")])
def test_a_tls_address_without_certificates(cli, authority, cause):
    import socket

    from dask import config

    settings = {"distributed.comm.tls.ca-file": authority, "distributed.comm.tls.client.cert": authority}
    with socket.socket() as unused, config.set(settings):
        unused.bind(("127.0.0.1", 0))
        status, _, err = cli("sweep", "study.toml", "--cluster", f"tls://127.0.0.1:{unused.getsockname()[1]}")
    assert status == 2 and cause in err and "distributed.comm.tls.ca-file" in err


def test_a_sweep_tells_of_a_file_that_was_not_shipped_and_of_losing_its_last_worker(capsys):
    Path("optional.txt").touch()
    policy = write_recording("os.path.exists('optional.txt'); time.sleep(0.02)")
    said = []

    def hear(words):
        wait_for(lambda: said.append(capsys.readouterr().err) or words in "".join(said), 30)

    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as own, ThreadPoolExecutor(1) as thread:
        done = thread.submit(sw.sweep, "study.toml", policies=[policy], trials=60, cluster=own.scheduler_address)
        try:
            hear("looked at optional.txt, which is not the same on the cluster")
            own.scale(0)
            hear("has no worker; waiting for one")
        finally:
            own.scale(1)
        assert done.result(60).lines[0].finished == 60
