"""The docs agree with the committed data, and with each other."""

import re
import tomllib

import pytest
import yaml

from cecdpop.experiments.runs import load_runs
from cecdpop.experiments.summary import check_agreement, reductions
from cecdpop.paths import DATA

ROOT = DATA.parent


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name)
def test_links_resolve(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_numbers_of_fig13_are_those_of_the_committed_runs():
    runs, text = load_runs(DATA / "results/fig13.csv"), (ROOT / "docs/experiments.md").read_text()
    assert check_agreement(runs)
    for row in reductions(runs).itertuples():
        assert re.search(rf"\| {row.against} \| {row.paper} .*\| {row.measured} ", text, re.IGNORECASE)
    over = runs.query("x >= 20 and status == 'over_budget'").algorithm.value_counts()
    for page in text, (ROOT / "README.md").read_text():
        words = " ".join(page.split())
        assert (
            f"all {over['dpop']} instances, BrC-DPOP on {over['brc-dpop']} and CeC-DPOP on {over['cec-dpop']}"
            in words
        )


def test_the_conda_environment_lists_the_package_dependencies():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert listed == ["python=3.11", *wanted, "pip", {"pip": ["-e ."]}]
