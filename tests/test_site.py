"""The manual builds without a warning, holds everything that is offered, and works with no network."""

import json
import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect
from sphinx.util.inventory import InventoryFile

from docs.site import build
from docs.site.pages import adapt_guide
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


def test_every_offered_name_has_an_entry(site, inventory):
    entries = {name for kind, found in inventory.items() if kind.startswith("py:") for name in found}
    endings = {".".join(name.split(".")[-2:]) for name in entries}
    reference = "".join(path.read_text() for path in site.glob("reference/*.html"))

    def has_entry(name):
        start, _, member = name.partition(":")
        if not start.startswith("<"):
            return f"{start}.{member}".rstrip(".") in entries or name == "cecdpop:"
        holder = offered.find(start)
        kind = (holder if isinstance(holder, type) else type(holder)).__name__
        # A field that is a parameter, or is described in a sentence, has no entry of its own.
        entry = re.search(
            rf'id="[\w.]*\.{kind}">.*?</dd></dl>\n\n(?:<dl class="py (?:class|func)|</sec)', reference, re.S
        )
        return f"{kind}.{member}" in endings or (entry and f">{member}<" in entry[0])

    names = {*json.loads(surface.LIST.read_text())["names"], *offered.offered_names()}
    assert sorted(name for name in names if not has_entry(name)) == []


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
    for page in site.rglob("*.html"):
        text = page.read_text()
        assert str(build.ROOT) not in text
        for target in re.findall(r'<(?:a|img|link|script)\b[^>]* (?:href|src)="([^"#?]+)', text):
            assert target.startswith(("data:", "https://")) or (page.parent / target).exists(), (page, target)
        assert not re.search(r'<(?:img|link|script)\b[^>]*="(?:https?:)?//', text)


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
