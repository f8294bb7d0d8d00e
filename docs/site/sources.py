"""Turn the Markdown of the repository into the files that Sphinx reads."""

import json
import re
import tomllib
from pathlib import Path

from docs.site import commands, gallery, reference
from docs.site.markdown import directive

_TITLED = re.compile(r'^```(\w*) title="([^"]+)"$', re.MULTILINE)
_README = re.compile(r"(\]\((?:\.\./)?)README\.md")


def gather(root: Path) -> dict[str, str | bytes]:
    """Return the content of each file by its path, which is the one that it has in the repository."""
    files = written(root)
    for page, text in (("gallery", gallery.table()), ("commands", commands.sections()), ("api", reference.overview())):
        files[f"docs/{page}.md"] = f"{files[f'docs/{page}.md']}\n{text}"
    return files | {f"docs/api/{name}.md": reference.page(name) for name in reference.packages()}


def written(root: Path) -> dict[str, str | bytes]:
    """Return the pages that people wrote, with their figures and the examples that they link to."""
    files: dict[str, str | bytes] = {}
    for path in [*root.glob("docs/*.*"), *root.glob("examples/*.*"), root / "CONTRIBUTING.md", root / "README.md"]:
        name = path.relative_to(root).as_posix()
        if path.suffix == ".md":
            files[name] = _adapted(path.read_text(encoding="utf-8"))
        elif path.is_file():
            files[name] = path.read_bytes()
        if path.suffix == ".ipynb":
            files[name.removesuffix(".ipynb") + ".md"] = _notebook(path)
    files["index.md"] = f"{files.pop('README.md')}\n{_navigation(root)}"
    return files


def _adapted(page: str) -> str:
    page = re.sub(r"^```csv\b", "```text", page, flags=re.MULTILINE)  # Pygments has no lexer for CSV
    page = _TITLED.sub(r"```{code-block} \1\n:caption: \2\n", page)
    page = re.sub(r"(\]\([\w./-]+)\.ipynb\)", r"\1.md)", page)  # to the notebook's page, which offers the file
    return _README.sub(r"\1index.md", page)


def _navigation(root: Path) -> str:
    groups = []
    for caption, entries in tomllib.loads((root / "docs/site/navigation.toml").read_text(encoding="utf-8")).items():
        paths = [path for entry in entries for path in (sorted(root.glob(entry)) if "*" in entry else [root / entry])]
        pages = (path.relative_to(root).with_suffix("").as_posix() for path in paths)
        groups.append(directive("toctree", "\n".join([":hidden:", f":caption: {caption}", "", *pages])))
    return "\n".join(groups)


def _notebook(path: Path) -> str:
    """Show a notebook's cells, with the outputs that are saved in it. It is not run."""
    parts = []
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        parts.append(f"```python\n{source}\n```" if cell["cell_type"] == "code" else _adapted(source))
        for output in cell.get("outputs", ()):
            data = output.get("data", {"text/plain": output.get("text", "")})
            if picture := "".join(data.get("image/png", "")).replace("\n", ""):
                parts.append(f'<img alt="The figure that this cell draws" src="data:image/png;base64,{picture}">')
            elif html := "".join(data.get("text/html", "")):
                parts.append(directive("raw", f'\n<div class="output">{html}</div>', "html"))
            elif text := "".join(data.get("text/plain", "")).rstrip():
                parts.append(directive("code-block", f":class: output\n\n{text}", "text"))
    return "\n\n".join([*parts, f"[Download this notebook]({path.name}) to run it.\n"])
