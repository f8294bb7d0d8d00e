"""The site as built by `make docs`, which then runs these tests."""

import functools
import http.server
import inspect
import shutil
import threading
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest

from docs.site import SITE

pytestmark = [pytest.mark.docs, pytest.mark.filterwarnings("ignore:::myst_parser")]  # it uses what Sphinx 11 will drop

# Chromium would otherwise call home. Playwright itself turns the sandbox off, as root needs.
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module", autouse=True)
def _asked_for(pytestconfig):
    if pytestconfig.getoption("markexpr") != "docs":
        pytest.skip("`make docs` builds the site and runs this")
    pytest.importorskip("sphinx", reason="the extra `docs` is not installed")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loads = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        keys = dict(attrs)
        self.ids.add(keys.get("id"))
        if target := keys.get("href") or keys.get("src"):
            (self.links if tag == "a" else self.loads).append(urlsplit(target))


@pytest.fixture(scope="module")
def pages():
    assert (SITE / "index.html").exists(), "run `make docs`"
    return {path.resolve(): Page(path) for path in SITE.rglob("*.html")}


def test_every_link_and_anchor_leads_somewhere(pages):
    broken = []
    for path, page in pages.items():
        for url in (url for url in [*page.links, *page.loads] if not url.scheme):
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if not target.exists() or (url.fragment and target in pages and url.fragment not in pages[target].ids):
                broken.append((path.name, url.geturl()))
    assert broken == []


def test_no_page_loads_anything_from_a_host(pages):
    assert [url.geturl() for page in pages.values() for url in page.loads if url.netloc] == []


def test_the_reference_has_every_public_name_with_a_docstring(pages):
    from docs.site import reference

    for package in reference.packages():
        names = reference.public(package)
        assert {f"{package}.{name}" for name in names} <= pages[(SITE / f"docs/api/{package}.html").resolve()].ids
        described = (inspect.isclass, inspect.isfunction)
        assert [name for name, own in names.items() if any(test(own) for test in described) and not own.__doc__] == []


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"README.md": "# A\n\n[b](docs/b.md#part)"}, None),
        ({"README.md": "# A\n\n[b](docs/b.md#whole)"}, "whole"),
        ({"README.md": "# A\n\n[c](docs/c.md)"}, "docs/c"),
        ({"docs/c.md": "# C"}, "isn't included in any toctree"),
    ],
    ids=["sound", "anchor", "link", "page without navigation"],
)
def test_the_build_is_strict(files, complaint, tmp_path, capsys):
    from docs.site.build import build
    from docs.site.sources import written

    sound = {
        "README.md": "# A",
        "CONTRIBUTING.md": "# Contributing\n\n[Home](README.md)",
        "docs/b.md": '# B\n\n## Part\n\n[Home](../README.md)\n\n```csv title="prices.csv"\n1;2\n```\n',
        "docs/site/navigation.toml": 'All = ["docs/b.md", "CONTRIBUTING.md", "examples/*.ipynb"]',
        "examples/study.ipynb": """{"cells": [{"cell_type": "markdown", "source": ["# Study"]},
            {"cell_type": "code", "source": ["6 * 7"], "outputs": [{"data": {"text/plain": ["forty-two"]}}]}]}""",
    }
    for name, text in (sound | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    status, said = build(written(tmp_path), tmp_path / "site"), capsys.readouterr().err
    if complaint:
        assert status and complaint in said
    else:
        assert (status, said) == (0, "")
        assert "prices.csv" in (tmp_path / "site/docs/b.html").read_text(encoding="utf-8")
        assert "forty-two" in (tmp_path / "site/examples/study.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def address():
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=SITE)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="the extra `docs` is not installed")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.mark.parametrize(
    ("words", "found", "served"),
    [
        ("ski rental", "docs/classic.html", True),
        ("Deflate64", "docs/files.html", True),  # in no heading
        ("solve_long_run", "docs/api/stagewise.games.html", True),
        ("bin packing", "docs/packing.html", False),  # opened from the disk
    ],
)
def test_typing_in_the_search_box_finds_the_page(words, found, served, browser, address):
    home = address if served else f"{SITE.as_uri()}/"
    page, requests = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(f"{home}index.html")
    page.get_by_placeholder("Search").press_sequentially(words)
    page.keyboard.press("Enter")
    page.locator("ul.search li a").first.click()
    page.wait_for_url(lambda url: "search.html" not in url)
    assert page.url.partition("#")[0] == home + found
    assert [url for url in requests if not url.startswith((home, "data:"))] == []
    page.close()
