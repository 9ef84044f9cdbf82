import pytest

from cecdpop.cli import main
from cecdpop.paths import DATA


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["fig13", "-p", "instance", "3"], "Did you mean 'instances'?"),
        (["fig01_04", "-p", "seed", "3"], "unknown parameter 'seed'"),
        (["-p", "instances", "three"], "instances must be a whole number"),
        (["-p", "redraw", "maybe"], "redraw must be True or False"),
        (["-p", "workers", "1.5"], "workers must be a whole number"),
        (["-p", "out", "[1]"], "out must be the name of a folder"),
        (["-p", "latency", "[1"], "cannot read '[1'"),
        (["fig10", "-p", "algorithms", "[cec, dpop]"], "unknown algorithm 'cec'"),
        (["table1", "-p", "algorithms", "[dpop]"], "unknown algorithm 'dpop'"),
        (["fig11", "-p", "stated_values", "[2]"], "stated_values: density must be a number from 0 to 1"),
        (["table2", "-p", "stated_values", "[5]"], "takes stated_values by figure"),
        (["table2", "-p", "stated_values", "{fig31: [5]}"], "unknown figure in stated_values 'fig31'"),
        (["fig13", "-p", "n", "15"], "Fig. 13 varies n, so set stated_values"),
        (["fig14", "-p", "hard", "0.2"], "unknown parameter 'hard'"),
        (["fig10", "-p", "n", "0"], "error: n must be a whole number"),
        (["fig10", "-p", "scaled_n", "few"], "scaled_n must be a whole number"),
        (["fig10", "-p", "density", "0.1"], "hard=0.4 of all pairs"),
        (["fig10", "-p", "planted", "maybe"], "planted must be True or False"),
        (["fig11", "-p", "hard_share_of", "nodes"], "unknown hard_share_of 'nodes'"),
        (["fig16", "-p", "separations", "3"], "separations must be a list"),
        (["ablation", "-p", "points", "{fig10: 0}"], "points: d must be"),
        (["fig10", "-p", "order", "random"], "order must be 'degree'"),
        (["new_step", "-p", "most_seconds", "soon"], "most_seconds must be a number"),
        (["problem_size", "-p", "sizes", "[0]"], "sizes: n must be"),
        (["problem_size", "-p", "settings", "{fig9: {}}"], "unknown figure in settings 'fig9'"),
        (["why_it_wins", "-p", "trees", "3"], "trees must be even"),
        (["agent_bnb", "-p", "figures", "[fig9]"], "unknown figure in figures 'fig9'"),
        (["fig13", "-p", "stated_values", "5"], "stated_values must be a list"),
        (["fig13", "-p", "scaled_values", "[5, 5]"], "distinct numbers"),
        (["fig13", "-p", "max_bytes", "1GB"], "max_bytes: "),
        (["open_questions", "-p", "n", "6"], "unknown parameter 'n'"),
        (["open_questions", "-p", "memory_points", "{fig13: [0]}"], "memory_points: n must be"),
        (["--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "not both"),
        (["--out", str(DATA)], "would overwrite the committed files"),
        (["--out", str(DATA.parent)], "would overwrite the committed files"),
    ],
)
def test_reproduce_refuses_before_it_runs_anything(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
