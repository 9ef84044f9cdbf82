"""The docs agree with the committed data, with the code, and with each other."""

import re
import shlex
import shutil
import tomllib

import nbformat
import pytest
import yaml

from cecdpop.cli import main
from cecdpop.paper.report.article import as_markdown
from cecdpop.paper.report.pages import ARTICLE, PAGES, filled
from cecdpop.paper.report.rendering import FIGURE_LINK
from cecdpop.paths import DATA, NOTEBOOKS

pytestmark = pytest.mark.slow

ROOT = DATA.parent
DOCUMENTS = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(NOTEBOOKS.glob("*.ipynb"))]


def prose(path):
    if path.suffix == ".md":
        return path.read_text()
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown")


def anchors(path):
    """As JupyterLab makes them in a notebook, and as GitHub does in a page."""
    headings = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
    return [
        (h if path.suffix == ".ipynb" else re.sub(r"[^\w -]", "", h.lower())).replace(" ", "-")
        for h in headings
    ]


@pytest.mark.parametrize("page", DOCUMENTS, ids=lambda page: page.name)
def test_links_resolve(page):
    for name, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)', prose(page)):
        target = (page.parent / name if name else page).resolve()
        assert target.exists()
        assert not anchor or anchor in anchors(target)
        if page.suffix == ".ipynb":  # a copy has only its fellows, and the figure that it opens with
            attached = FIGURE_LINK.findall(nbformat.read(page, 4).cells[0].source)
            assert target.parent == NOTEBOOKS or target.name in attached


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_numbers_are_those_of_the_committed_data(page):
    text = page.read_text()
    emptied = re.sub(r"(<!--[\w ]+-->).*?<!--/-->", r"\1<!--/-->", text, flags=re.DOTALL)
    assert emptied != text == filled(emptied)


def test_the_report_is_that_of_the_committed_data():
    assert ARTICLE.read_text() == as_markdown()


def test_the_commands_in_the_readme_work(tmp_path, monkeypatch):
    shutil.copytree(DATA / "examples", tmp_path / "data" / "examples")
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^cecdpop (.*)", (ROOT / "README.md").read_text(), re.MULTILINE)
    assert {main(shlex.split(command)) for command in commands} == {0}


@pytest.mark.parametrize(("number", "lines"), [(1, 14), (2, 16)])
def test_every_line_of_an_algorithm_is_mapped_to_code_that_exists(number, lines):
    section = (ROOT / "docs/algorithms.md").read_text().split(f"### Algorithm {number}")[1].split("\n#")[0]
    source, covered = (ROOT / "docs" / re.search(r"\]\((.*)\)", section)[1]).read_text(), []
    for first, last, code in re.findall(r"^\| (\d+)-?(\d*) \|.*`(.*)` \|$", section, re.MULTILINE):
        assert code in source
        covered += range(int(first), int(last or first) + 1)
    assert covered == list(range(1, lines + 1))


def test_the_conda_environment_lists_the_package_dependencies():
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = [re.sub("-(base|core)>", ">", each) if isinstance(each, str) else each for each in listed]
    assert listed == ["python=3.11", *wanted, "distributed>=2024.8", "pip", {"pip": ["-e ."]}]
