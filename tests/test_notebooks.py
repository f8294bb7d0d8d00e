"""The example notebooks run in a real kernel, and show what is saved in them."""

import sys
from pathlib import Path

import pytest

from tests.sweeps.studies import environment

pytest.importorskip("ipykernel")
nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")


def shown(book):
    """List each cell's texts, and whether they come with a picture. Progress on stderr depends on the machine."""
    return [
        (cell.id, output.get("text") or output.data["text/plain"], "image/png" in output.get("data", ()))
        for cell in book.cells
        for output in cell.get("outputs", ())
        if output.get("name") != "stderr"
    ]


@pytest.mark.skipif(sys.platform == "win32", reason="the kernel's sockets are files")
@pytest.mark.parametrize("name", ["policy-to-proof", "predictions", "own-problem"])
def test_a_notebook_gives_its_saved_outputs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book = nbformat.read(Path(__file__).parents[1] / "examples" / f"{name}.ipynb", as_version=4)
    saved = shown(book)
    client = nbclient.NotebookClient(book, timeout=600, coalesce_streams=True)
    manager = client.km = client.create_kernel_manager()
    manager.transport, manager.ip, manager.connection_file = "ipc", "kernel", str(tmp_path / "kernel.json")
    manager.kernel_spec.argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    client.execute(env=environment(IPYTHONDIR=tmp_path / "ipython"))
    assert shown(book) == saved
    assert any(has_picture for _, _, has_picture in saved)
