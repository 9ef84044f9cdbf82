import shutil
from pathlib import Path

import pandas as pd
import pytest

from cecdpop import InputError, solve
from cecdpop.cli import main
from cecdpop.experiments.store import COLUMNS, FORMAT_VERSION, load_runs, save_runs
from cecdpop.generators import rlfa
from cecdpop.paper.sources import COMMITTED

pytestmark = pytest.mark.slow

VERSION_1 = Path(__file__).parent / "saved" / "version1.csv"
VERSION_2 = VERSION_1.parent / "version2"
VERSION_3 = VERSION_1.parent / "version3" / "fig12.csv"
WITHOUT_VALUE_REMOVAL = VERSION_1.parent / "version4"  # saved by a solver that removed only pairs


@pytest.mark.parametrize("item", ["fig10", "table1"])
def test_runs_survive_their_file(item, tmp_path):
    save_runs(load_runs(COMMITTED / f"{item}.csv"), tmp_path / f"{item}.csv")
    for name in f"{item}.csv", f"{item}.json":
        assert (tmp_path / name).read_text() == (COMMITTED / name).read_text()


@pytest.mark.parametrize(
    "path", [VERSION_1, *sorted(VERSION_2.glob("*.csv")), VERSION_3], ids=lambda path: path.stem
)
def test_an_earlier_format_opens_whole(path):
    runs, raw = load_runs(path), pd.read_csv(path, dtype=COLUMNS)
    pd.testing.assert_frame_equal(runs[raw.columns], raw.assign(format_version=FORMAT_VERSION))
    assert runs.dtypes.astype(str).to_dict() == COLUMNS
    assert runs.drop(columns=raw.columns).isna().all(axis=None)
    assert runs.attrs["environment"]["cecdpop"] == {VERSION_1: "1.0.0", VERSION_3: "1.2.0"}.get(path, "1.1.0")


def test_earlier_formats_verify_as_those_of_an_earlier_solver(tmp_path, capsys):
    pd.read_csv(VERSION_1, dtype=str).query("x != '20.0'").to_csv(tmp_path / "fig13.csv", index=False)
    for folder in tmp_path, VERSION_2, VERSION_3.parent, WITHOUT_VALUE_REMOVAL:
        assert main(["verify", "--results", str(folder), "--sample", "99"]) == 0
        assert "saved by an earlier solver" in capsys.readouterr().out


def test_with_value_removal_switched_off_every_count_is_the_earlier_solvers():
    saved = load_runs(WITHOUT_VALUE_REMOVAL / "fig15.csv")
    counts = ["nclo", "messages", "message_bytes", "table_rows", "table_bytes", "rows_visited"]
    assert set(saved.query("status == 'optimal'").algorithm) == {"brc-dpop", "cec-dpop"}
    for row in saved.query("status == 'optimal'").itertuples():
        problem, order = rlfa(20, 10, row.x, seed=row.seed), "degree" if row.algorithm == "brc-dpop" else None
        metrics = solve(problem, row.algorithm, order=order, without=["value-removal"]).metrics
        assert [getattr(metrics, name) for name in counts] == [getattr(row, name) for name in counts]


@pytest.mark.parametrize(
    ("column", "code"), [("messages", 0), ("objective", 1), ("instance_hash", 1), ("seed", 1)]
)
def test_an_earlier_solver_is_held_to_the_instance_and_the_optimum(column, code, tmp_path):
    shutil.copy(VERSION_2 / "fig13.json", tmp_path)
    pd.read_csv(VERSION_2 / "fig13.csv", dtype=str).head(2).assign(**{column: "7"}).to_csv(
        tmp_path / "fig13.csv", index=False
    )
    assert main(["verify", "--results", str(tmp_path)]) == code


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\n1,", "\n99,", "format version 99 needs a later cecdpop"),
        ("instance_hash", "hash", "no column 'instance_hash'"),
        (",1000000000,", ",plenty,", "not a table of runs"),
    ],
)
def test_a_bad_table_is_named(old, new, words, tmp_path):
    (path := tmp_path / "runs.csv").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"runs\.csv: .*{words}"):
        load_runs(path)
