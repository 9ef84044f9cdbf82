import shutil

import pandas as pd
import pytest

from cecdpop.cli import main
from cecdpop.paper import sources as results
from cecdpop.paper.settings import SWEEPS
from cecdpop.paper.sources import COMMITTED

pytestmark = pytest.mark.slow


def small_rows(item="fig13"):
    return pd.read_csv(COMMITTED / f"{item}.csv", dtype=str).query(
        "x in ('5.0', '10.0') and instance in ('0', '1')"
    )


def test_a_sample_of_every_committed_table_repeats(capsys):
    assert main(["verify", "--sample", "2"]) == 0
    said = capsys.readouterr().out
    assert f"All {2 * len(SWEEPS)} recomputed runs equal the saved ones in all but measured times" in said


@pytest.mark.parametrize(
    ("item", "column", "value"),
    [
        ("fig13", "objective", "1.0"),
        ("fig13", "objective", None),
        ("fig13", "status", "over_budget"),
        ("fig13", "messages", "7"),
        ("fig13", "values_used", None),
        ("fig13", "seed", "7"),
        ("fig13", "instance_hash", "0123"),
        ("fig13", "nclo", "7"),
        ("fig13", "projected_seconds", "7.0"),
        ("fig13", "projected_largest_table_rows", "7.0"),
        ("table1", "pairs_consistent", "7"),
    ],
)
def test_verify_fails_on_an_altered_row(item, column, value, tmp_path, capsys):
    rows, command = small_rows(item).head(2), ["verify", item, "--results", str(tmp_path)]
    shutil.copy(COMMITTED / f"{item}.json", tmp_path)
    rows.assign(cpu_seconds=9).to_csv(tmp_path / f"{item}.csv", index=False)
    assert main(command) == 0
    rows.loc[rows.index[0], column] = value
    rows.to_csv(tmp_path / f"{item}.csv", index=False)
    assert main(command) == 1
    *_, headline, _, row = capsys.readouterr().out.splitlines()
    assert headline.startswith("1 of 2 recomputed runs differ")
    assert {item, rows.algorithm.iloc[0], column} <= set(row.split())


def test_format_3_from_another_solver_is_held_to_less(tmp_path, capsys):
    (tmp_path / "fig13.json").write_text('{"solver": "earlier", "seed": "0"}')
    small_rows().head(2).assign(nclo=7, projected_seconds=7).to_csv(tmp_path / "fig13.csv", index=False)
    assert main(["verify", "--results", str(tmp_path)]) == 0
    assert "2 rows were saved by an earlier solver" in capsys.readouterr().out


@pytest.mark.parametrize("column", ["item", "panel", "algorithm"])
def test_a_row_that_cannot_be_run_is_named(column, tmp_path, capsys):
    small_rows().head(1).assign(**{column: "other"}).to_csv(tmp_path / "fig13.csv", index=False)
    assert main(["verify", "--results", str(tmp_path)]) == 2
    assert f"fig13.csv, line 2: unknown {column} 'other'" in capsys.readouterr().err


def test_checking_nothing_is_no_success(tmp_path):
    assert main(["verify", "--results", str(tmp_path)]) == 2
    small_rows().assign(status="not_run", projection=None).to_csv(tmp_path / "fig13.csv", index=False)
    assert main(["verify", "--results", str(tmp_path)]) == 1


def test_reproduce_fails_if_its_rows_differ_from_the_committed_ones(tmp_path, monkeypatch, capsys):
    shutil.copytree(COMMITTED, altered := tmp_path / "results")
    pd.read_csv(altered / "table1.csv", dtype=str).assign(pairs_allowed=9999).to_csv(
        altered / "table1.csv", index=False
    )
    monkeypatch.setattr(results, "COMMITTED", altered)
    assert main(["reproduce", "table1", "--profile", "smoke", "--out", str(tmp_path / "out")]) == 1
    for text in capsys.readouterr().err, (tmp_path / "out" / "report.html").read_text():
        assert "4 of 4 recomputed runs differ" in text
    assert "This run does not agree" in text


def test_a_run_that_does_not_fit_the_memory_has_only_its_projection_checked(tmp_path, monkeypatch, capsys):
    rows = small_rows().query("status == 'optimal' and algorithm == 'dpop'").head(2)
    shutil.copy(COMMITTED / "fig13.json", tmp_path)
    monkeypatch.setattr("cecdpop.paper.verify.free_bytes", lambda: 100)
    command = ["verify", "fig13", "--results", str(tmp_path)]
    rows.assign(messages="7").to_csv(tmp_path / "fig13.csv", index=False)
    assert main(command) == 0
    said = capsys.readouterr().out
    assert "2 only projected" in said and "from repeating 2 of the real runs" in said
    rows.assign(projected_nclo="7").to_csv(tmp_path / "fig13.csv", index=False)
    assert main(command) == 1
