"""Which edits of a notebook change a fingerprint, which do not, and what cannot be told."""

import subprocess
import sys
import types

import pytest

import stagewise as sw
from stagewise.loading import scenario
from stagewise.sweeps.fingerprints import Fingerprint
from tests.sweeps.studies import environment

IMPORTS = """
import abc, collections, dataclasses, datetime, enum, functools, math, os, random, sys, time, typing
import attrs, numpy as np, stagewise as sw
from fractions import Fraction
from pathlib import Path
"""

# Each defines `f`. With another digit for the @, it behaves differently.
CELLS = {
    "constant": "f = lambda: @",
    "global": "K = @\nf = lambda: K",
    "global in a comprehension": "K = @\nf = lambda: [K for _ in 'a']",
    "closure": "f = (lambda k: lambda: k)(@)",
    "default": "def f(k=@): return k",
    "keyword default": "def f(*, k=@): return k",
    "attribute of a function": "def f(): return f.k\nf.k = @",
    "helper": "def g(n): return g(n - 1) if n else @\nf = lambda: g(2)",
    "cached helper": "@functools.cache\ndef g(): return @\nf = lambda: g()",
    "decorated": "import contextlib\n@contextlib.contextmanager\ndef g(): yield @\nf = lambda: g()",
    "partial": "f = functools.partial(max, @)",
    "method": "class A:\n    def m(self): return self.k\na = A()\na.k = @\nf = a.m",
    "base class": "class A(abc.ABC):\n    K = @\nclass f(A): pass",
    "property": "class f:\n    @property\n    def k(self): return @",
    "slots": "class A:\n    __slots__ = ('k',)\nf = A()\nf.k = @",
    "dataclass": "@dataclasses.dataclass(frozen=True)\nclass A:\n    k: int = @\n    p: Path | None = None\nf = A()",
    "attrs": "@attrs.frozen\nclass f:\n    k: list = attrs.field(factory=lambda: [@])",
    "named tuple": "class A(typing.NamedTuple):\n    k: int\nf = A(@)",
    "enum": "class A(enum.Enum):\n    X = @\n    Y = 7\nf = lambda: A.X.value",
    "nested data": "D = {'a': [{'x', 'y', (@, 'z')}, Fraction(1, 3)]}\nf = lambda: D",
    "order of a table": "D = dict.fromkeys([@, 1, 2])\nf = lambda: list(D)",
    "type of a number": "K = [0, 1, 1.0][@]\nf = lambda: K",
    "shared list": "A = []\nB = [0, A, []][@]\nf = lambda: A is B",
    "default dict": "D = collections.defaultdict(lambda: @)\nf = lambda: D[0]",
    "deque": "f = collections.deque([0], @)",
    "middle of an array": "A = np.zeros(10**4)\nA[5000] = @\nf = lambda: np.linalg.norm(A)",
    "shape": "A = np.zeros(4).reshape(@, -1)\nf = lambda: A",
    "array of objects": "f = np.array([Fraction(1, @)])",
    "frame": "import pandas as pd\nD = pd.DataFrame({'a': [0.5] * 99 + [@], 'b': 'x'})\nf = lambda: D.a.sum()",
    "text in a frame": "import pandas as pd\nf = pd.DataFrame({'a': ['@']}, pd.date_range('2020', periods=1))",
    "library function": "g = [0, math.floor, math.ceil][@]\nf = lambda x: g(x)",
    "shipped problem": "f = sw.problems.Paging(@)",
    "policy": "class f(sw.Policy):\n    def decide(self, view): return view.rng.random() < @",
    "problem": "class f(sw.Problem):\n    def stage(self, k): return k + @",
}

UNKNOWN = {
    "f = lambda: time.time()": "time.time",
    "from time import monotonic\nf = lambda: monotonic()": "time.monotonic",
    "f = lambda: datetime.date.today()": "the clock",
    "f = lambda: np.datetime64('now')": "the clock",
    "f = lambda: os.environ['K']": "os.environ",
    "f = lambda: open('k').read()": "open",
    "P = Path('k')\nf = lambda: P.read_text()": "(in the global P)",
    "f = lambda: np.loadtxt('k')": "np.loadtxt",
    "import pandas as pd\nf = lambda: pd.read_csv('k')": "read_csv",
    "f = lambda: random.random()": "random.random",
    "R = np.random.default_rng(1)\nf = lambda: R.random()": "a random generator",
    "f = lambda: eval('K')": "eval",
    "f = lambda: getattr(np, 'load')": "the module numpy",
    "def f():\n    import helpers": "an import of helpers",
    "def f():\n    global K\n    K += 1": "the global K",
    "class f:\n    def m(self): return time.time()": "time.time",
}


def defined(cell):
    scope = {"__name__": "__main__"}
    exec(IMPORTS + cell, scope)
    return scope["f"]


def digest(cell):
    found = Fingerprint(defined(cell))
    assert not found.unknown
    return found.digest


@pytest.mark.parametrize("cell", CELLS.values(), ids=CELLS)
def test_an_edit_counts_only_if_it_changes_something(cell):
    if "pandas" in cell:
        pytest.importorskip("pandas")
    one = cell.replace("@f", "\0f").replace("@c", "\0c").replace("@p", "\0p").replace("@d", "\0d").replace("@a", "\0a")
    first, second = (one.replace("@", digit).replace("\0", "@") for digit in "12")
    assert digest(first) == digest(f"UNUSED = time.time()\n\n# a remark\n{first}") != digest(second)


def test_a_docstring_does_not_count():
    assert digest("def f():\n    return 'a', None") == digest("def f():\n    'Why.'\n\n    return 'a', None")


@pytest.mark.parametrize(("cell", "words"), UNKNOWN.items())
def test_what_cannot_be_told_is_named(cell, words):
    if "pandas" in cell:
        pytest.importorskip("pandas")
    assert words in Fingerprint(defined(cell)).unknown[0].words


def test_of_a_users_module_the_names_in_use_count_as_they_are_in_memory():
    helpers = types.ModuleType("helpers")
    exec("import time\nK = 1\ndef g(): return K\ndef clock(): return time.time()", vars(helpers))
    f = eval("lambda: helpers.g()", {"__name__": "__main__", "helpers": helpers})
    before = Fingerprint(f)
    helpers.K = 2
    assert not before.unknown and Fingerprint(f).digest != before.digest


def test_another_session_has_the_same_fingerprints():
    cells = [CELLS[name] for name in ("nested data", "named tuple", "enum", "policy", "shipped problem")]
    cells = [cell.replace("@", "1") for cell in cells]
    cells += ["@attrs.frozen\nclass f:\n    k: int", "f = lambda x: x in {'a', 'b', 'c', 'd'}"]
    cells += ["@dataclasses.dataclass\nclass f:\n    k: list = dataclasses.field(default_factory=list)"]
    program = (
        "from stagewise.sweeps.fingerprints import Fingerprint\n"
        f"for cell in {cells!r}:\n    exec({IMPORTS!r} + cell)\n    print(Fingerprint(f).digest)"
    )
    ended = subprocess.run([sys.executable, "-c", program], env=environment(PYTHONHASHSEED=7), capture_output=True)
    assert ended.stdout.decode().split() == list(map(digest, cells)), ended.stderr


def test_playing_does_not_change_a_shipped_player():
    loaded = scenario.load("study.toml")
    players = loaded.adversary, *loaded.policies.values()
    before = Fingerprint(players)
    sw.compare(players[1:], players[0], trials=2)
    assert not before.unknown and Fingerprint(players).digest == before.digest
