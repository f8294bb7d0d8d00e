import sqlite3
from contextlib import closing

from matplotlib.figure import Figure

import stagewise as sw


def test_a_sweep_keeps_its_scenarios_figure_and_a_new_label_plays_nothing_again(tmp_path):
    path, store, sizes = tmp_path / "s.toml", tmp_path / "s.sqlite", []
    for label in ("One", "Two"):
        figure = f'[figure]\nratio = "ALG/OPT"\nnames = {{ greedy = "{label}" }}'
        path.write_text(f'policies = ["greedy"]\nadversary = {{ name = "static-intersection" }}\n{figure}')
        sw.sweep(path, {"adversary.horizon": [2, 4]}, store=store, workers=1)
        with closing(sqlite3.connect(store)) as stored:
            sizes.append(stored.execute("select count(*) from cells").fetchone())
        line = sw.Sweep(store).plot(Figure().subplots()).lines[0]
        assert (line.get_label(), list(line.get_ydata())) == (label, [2 / 3, 4 / 7])
    assert sizes == [(2,), (2,)] and "Two & 0.667" in sw.Sweep(store).to_latex()
