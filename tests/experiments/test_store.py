from pathlib import Path

import pandas as pd
import pytest

from cecdpop import InputError
from cecdpop.cli import main
from cecdpop.experiments.store import COLUMNS, load_runs, save_runs
from cecdpop.paper.sources import COMMITTED

VERSION_1 = Path(__file__).parent / "saved" / "version1.csv"


@pytest.mark.parametrize("item", ["fig10", "table1"])
def test_runs_survive_their_file(item, tmp_path):
    save_runs(load_runs(COMMITTED / f"{item}.csv"), tmp_path / f"{item}.csv")
    for name in f"{item}.csv", f"{item}.json":
        assert (tmp_path / name).read_text() == (COMMITTED / name).read_text()


def test_format_1_opens_whole():
    runs, raw = load_runs(VERSION_1), pd.read_csv(VERSION_1, dtype=COLUMNS)
    pd.testing.assert_frame_equal(runs[raw.columns], raw.assign(format_version=2))
    assert list(runs) == list(COLUMNS)
    assert runs.drop(columns=raw.columns).isna().all(axis=None)
    assert runs.attrs["environment"]["cecdpop"] == "1.0.0"


def test_format_1_verifies(tmp_path):
    pd.read_csv(VERSION_1, dtype=str).query("x != '20.0'").to_csv(tmp_path / "fig13.csv", index=False)
    assert main(["verify", "--results", str(tmp_path)]) == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\n1,", "\n3,", "format version 3 needs a later cecdpop"),
        ("instance_hash", "hash", "no column 'instance_hash'"),
        (",1000000000,", ",plenty,", "not a table of runs"),
    ],
)
def test_a_bad_table_is_named(old, new, words, tmp_path):
    (path := tmp_path / "runs.csv").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"runs\.csv: .*{words}"):
        load_runs(path)
