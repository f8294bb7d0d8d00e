"""What the shell offers at Tab: shipped names, and files."""

import glob
import os
from collections.abc import Iterable


def scenarios(incomplete: str) -> list[str]:
    from stagewise.loading.scenario import shipped

    return _with_files(shipped(), incomplete)


def games(incomplete: str) -> list[str]:
    from stagewise.loading.game_files import shipped

    return _with_files(shipped(), incomplete)


def kinds(incomplete: str) -> list[str]:
    from stagewise.registry import kind_names

    return [name for name in kind_names() if name.startswith(incomplete)]


def policies(incomplete: str) -> list[str]:
    from stagewise.registry import kind, kind_names

    return _with_files({name for each in kind_names() for name in kind(each).policies}, incomplete)


def _with_files(names: Iterable[str], incomplete: str) -> list[str]:
    """Where no name fits, offer nothing: the shell then completes the path itself, and can enter folders."""
    fitting = sorted(name for name in names if name.startswith(incomplete))
    files = sorted(glob.glob(glob.escape(incomplete) + "*")) if fitting else []
    return fitting + [path + os.sep * os.path.isdir(path) for path in files]
