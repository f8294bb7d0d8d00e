"""A sweep in a real Jupyter kernel, which is reached through sockets in the test's own folder."""

import ast
import sqlite3
import sys
from contextlib import closing, contextmanager

import pytest

from tests.sweeps.studies import environment

pytest.importorskip("ipykernel")
jupyter_client = pytest.importorskip("jupyter_client")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the kernel's sockets are files")

SETUP = """
import stagewise as sw
from stagewise.problems.ski_rental import SkiRental
DAY = 2
"""
POLICY = "wait = lambda view: 'buy' if view.t == DAY else 'rent'"
SWEEP = """
done = sw.sweep([1] * 3, {"price": [4, 6]}, problem=SkiRental, policies=[wait], trials=4, workers=2)
print([(line.policy, int(line.result.value)) for line in done.lines])
"""


@contextmanager
def kernel(folder):
    manager = jupyter_client.KernelManager(transport="ipc", ip="kernel", connection_file=str(folder / "kernel.json"))
    manager.kernel_spec.argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    manager.start_kernel(env=environment(IPYTHONDIR=folder / "ipython"))
    client = manager.client()

    def run(*cells):
        printed = []

        def hear(message):
            if message["content"].get("name") == "stdout":
                printed.append(message["content"]["text"])

        for cell in cells:
            reply = client.execute_interactive(cell, timeout=120, output_hook=hear)["content"]
            assert reply["status"] == "ok", reply
        return ast.literal_eval("".join(printed))

    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def stored_trials():
    with closing(sqlite3.connect("sweep.sqlite")) as store:
        return store.execute("SELECT count(*) FROM trials WHERE trial >= 0").fetchone()[0]


def test_a_lambda_is_played_again_after_an_edit_of_its_global_and_not_in_a_new_kernel(tmp_path):
    bought, rented = [("wait", 2 + 4), ("wait", 2 + 6)], [("wait", 3), ("wait", 3)]
    with kernel(tmp_path) as run:
        assert run(SETUP, POLICY, SWEEP) == bought and stored_trials() == 8
        assert run("DAY = 5", SWEEP) == rented and stored_trials() == 16
    with kernel(tmp_path) as run:
        assert run(SETUP, f"# Buy on one day.\n\n{POLICY}", SWEEP) == bought and stored_trials() == 16
