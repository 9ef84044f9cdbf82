"""The manual builds without a warning, holds everything that is offered, and works with no network."""

import inspect
import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect
from sphinx.util.inventory import InventoryFile

from docs.site import build
from docs.site.pages import adapt_guide
from tests.pages import faults_of_pages
from tests.released import offered, surface
from tests.viz import jupyterlab

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    subprocess.run([sys.executable, "-m", "docs.site.build", folder], cwd=build.ROOT, check=True)
    return folder


@pytest.fixture(scope="module")
def inventory(site):
    return InventoryFile.loads((site / "objects.inv").read_bytes(), uri="").data


def test_a_warning_fails_the_build_and_nothing_is_written(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(build, "source_pages", lambda: {"index.md": "# Title\n\n[lost](nowhere.md)\n"})
    assert build.build(tmp_path / "site") == 1
    assert "nowhere" in capfd.readouterr().err and not (tmp_path / "site").exists()


def test_only_prose_is_adapted():
    code = "```sh\n[a](b.py) `solve`\n```"
    text = f"<!--x-->`solve` and [`solve`](python.md#A,-b), in [a file](../a.py)<!--/-->\n{code}"
    assert adapt_guide(text) == f"{{py:obj}}`~cecdpop.solve` and [`solve`](python.md#a-b), in a file\n{code}"


@pytest.mark.parametrize("text", ["[paper](https://example.org/A.b#C)", "![alt](a.png)", "`f[x](y)`"])
def test_an_address_a_picture_and_inline_code_stay_as_they_are(text):
    assert adapt_guide(text) == text


def test_every_offered_name_has_an_entry(inventory):
    entries = {name for kind, found in inventory.items() if kind.startswith("py:") for name in found}
    classes = {name.split(".")[-1] for name in entries}
    endings = {".".join(name.split(".")[-2:]) for name in entries}

    def has_entry(name):
        start, _, member = name.partition(":")
        if not start.startswith("<"):
            return f"{start}.{member}".rstrip(".") in entries
        if "." in member:  # reached through a field, whose description test_docstrings.py looks for
            return True
        holder = offered.find(start)
        kind = holder if isinstance(holder, type) else type(holder)
        if inspect.isroutine(offered.find(name)):
            return f"{kind.__name__}.{member}" in endings
        # A field is described with the class that has it.
        describers = [each for each in kind.__mro__ if re.search(rf"\b{member}\b", each.__doc__ or "")]
        return f"{kind.__name__}.{member}" in endings or any(each.__name__ in classes for each in describers)

    assert sorted(name for name in surface.every_offered_name() if not has_entry(name)) == []


def test_every_flag_has_an_entry(inventory):
    wanted = {
        f"cecdpop-{command.replace(' ', '-')}.{flag}"
        for command, flags in surface.flags().items()
        for flag in set(flags) - {"-h", "--help"}
    }
    assert wanted - inventory["std:cmdoption"].keys() == set()


def test_every_page_is_there_with_its_pictures_and_nothing_of_this_machine(site):
    for source in [*build.ROOT.glob("docs/*.md"), *build.ROOT.glob("notebooks/*.ipynb")]:
        page = (site / source.relative_to(build.ROOT)).with_suffix(".html").read_text()
        assert page.count("<img") >= source.read_text().count('"image/png": "')
    assert not any(str(build.ROOT) in page.read_text() for page in site.rglob("*.html"))
    assert faults_of_pages(site) == []


def test_the_check_of_pages_finds_each_kind_of_fault(tmp_path):
    (tmp_path / "b.html").write_text('<h1 id="x">Fine</h1><pre>$ a $</pre>')
    (tmp_path / "a.html").write_text(
        '<a href="b.html#x">a</a><a href="b.html#y">b</a><a href="c.html">c</a><img src="//host/d.png">$d^3$'
    )
    kinds = [kind for _, kind, _ in faults_of_pages(tmp_path)]
    assert kinds == ["has no such anchor", "leads nowhere", "needs the network", "shows LaTeX"]


def test_a_reader_searches_and_takes_the_tour_with_no_network(site):
    with jupyterlab.browser() as browser:
        page = jupyterlab.new_page(browser, offline=True)
        for words, title in [
            ("limit memory", "Limit memory"),
            ("nclo", "NCLO"),
            ("algorithm parameter", "Adding an algorithm"),
            ("--max-nodes", "cecdpop-solve.--max-nodes"),
        ]:
            page.goto((site / "index.html").as_uri())
            page.get_by_placeholder("Search").fill(words)
            page.keyboard.press("Enter")
            expect(page.locator("#search-results")).to_contain_text("Search finished")
            assert title in " ".join(page.locator("ul.search li > a").all_text_contents()[:4]), words
        page.goto((site / "docs" / "walkthrough.html").as_uri())
        page.get_by_role("link", name="Step through it now").click()
        page.get_by_role("button", name="Pairs").click()
        expect(page.get_by_role("status")).to_contain_text("6 of 25")
