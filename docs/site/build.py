"""Run Sphinx, with every warning an error."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

from sphinx.cmd.build import build_main


def build(sources: Mapping[str, str | bytes], site: Path) -> int:
    """Build the site afresh from the files that `gather` returns, and return the exit status."""
    shutil.rmtree(site, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name, content in sources.items():
            path = Path(scratch, "pages", name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        folders = ["--conf-dir", str(Path(__file__).parent), "--doctree-dir", f"{scratch}/trees"]
        return build_main(["--quiet", "--fail-on-warning", *folders, f"{scratch}/pages", str(site)])
