"""The widgets in real JupyterLab, and the walkthrough's page, all in one Chromium."""

import gzip
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from cecdpop import Problem, hard
from cecdpop.generators import worked_example
from cecdpop.paths import DATA, NOTEBOOKS
from cecdpop.viz.export import save_page
from cecdpop.viz.replay import Replay
from tests.viz import jupyterlab

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with jupyterlab.browser() as browser:
        yield browser


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def run(browser, folder):
    """Runs a notebook in the one JupyterLab, and returns its page."""

    def run(name):
        shutil.copy(NOTEBOOKS / name, folder)
        page = jupyterlab.new_page(browser)
        jupyterlab.run_all(page, name, port, token)
        return page

    with jupyterlab.server(folder) as (port, token):
        yield run


@pytest.fixture(scope="module")
def example(run):
    page = run("fig05_09_worked_example.ipynb")
    page.locator(".jp-WindowedPanel-outer").evaluate("panel => panel.scrollTo(0, 700)")
    return page


def test_a_reader_steps_to_the_end_and_changes_a_relation(example):
    widget = example.locator(".widget-vbox").first
    view, sentence = widget.locator(".widget-html-content"), widget.get_by_role("status")
    expect(view).to_contain_text("Step 1 of")
    heights = set()
    for steps, switch in (15, "Show all 87 steps"), (87, "Show the short tour"):
        told = []
        for step in range(2, steps + 1):
            widget.get_by_role("button", name="Next").click()
            expect(view).to_contain_text(f"Step {step} of {steps}")
            told.append(sentence.text_content())
            heights.add(widget.bounding_box()["height"])
        assert any("6 of 25" in text and "76%" in text for text in told)
        assert "optimal" in told[-1]
        widget.get_by_role("button", name=switch).click()
        widget.get_by_role("button", name="Graph").click()
        expect(view).to_contain_text("Step 1 of")
    assert len(heights) == 1 and max(heights) < 560

    widget.locator(".widget-play button").first.click()
    expect(view).to_contain_text("Step 3 of")
    widget.locator(".widget-play button").first.click()

    widget.get_by_role("button", name="Pairs").click()
    expect(sentence).to_contain_text("6 of 25")
    widget.locator("select", has_text="x1 < x2").select_option(label="x1 <= x2")
    expect(sentence).to_contain_text("10 of 25")
    widget.locator("select", has_text="8").select_option(label="1")
    expect(sentence).to_contain_text("emptied the domain of x3")


@pytest.mark.usefixtures("example")
def test_the_page_that_the_notebook_writes_steps_through_the_example_offline(browser, folder):
    file, page, requests, errors = (
        folder / "out/walkthrough.html",
        jupyterlab.new_page(browser, offline=True),
        [],
        [],
    )
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.clock.install()
    page.goto(file.as_uri())
    view, sentence, steps = (
        page.locator("#view"),
        page.get_by_role("status"),
        Replay(worked_example(), root="x1").steps,
    )
    page.get_by_role("button", name="Pairs").click()
    expect(view).to_contain_text("Step 12 of 15")
    page.get_by_role("button", name="Show all 87 steps").click()
    expect(view).to_contain_text("Step 68 of 87")
    page.keyboard.press("Home")
    told = []
    for _ in steps:
        told.append(sentence.text_content())
        page.keyboard.press("ArrowRight")
    assert told == [step.sentence for step in steps]
    expect(view).to_contain_text(f"Step {len(steps)} of")
    assert page.evaluate("document.documentElement.scrollHeight") <= 768

    page.get_by_role("button", name="Pairs").click()
    expect(view).to_contain_text("25 pairs")
    page.get_by_role("button", name="Back").click()
    expect(view).to_contain_text("Algorithm 2, line 16")
    page.keyboard.press("Home")
    page.get_by_role("button", name="Next").click()
    expect(view).to_contain_text("Step 2 of")
    page.get_by_role("button", name="Play").click()
    page.clock.run_for(2000)
    expect(view).to_contain_text("Step 4 of")
    page.get_by_role("button", name="Pause").click()
    page.get_by_role("button", name="Show the short tour").click()
    expect(view).to_contain_text("Step 3 of 15")

    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert (requests, errors) == ([file.as_uri()], [])
    assert file.stat().st_size < 400_000


def test_a_users_text_stays_text_on_the_page(browser, tmp_path):
    problem = Problem({"</script>": [0, 1], "<!--$x": [0, 1]}, [hard(("</script>", "<!--$x"), "<")])
    save_page(Replay(problem), tmp_path / "page.html", "<b>title", "$first")
    page = jupyterlab.new_page(browser)
    page.goto((tmp_path / "page.html").as_uri())
    page.keyboard.press("End")
    expect(page.get_by_role("status")).to_contain_text("optimal")
    assert {"</script>", "<!--$x"} <= set(page.locator("svg text").all_text_contents())
    assert page.locator("h1").text_content() == "<b>title"


def test_a_reader_uploads_a_broken_file_then_a_good_one_and_pastes_a_third(run):
    page = run("solve_your_own.ipynb")
    form = page.locator(".widget-vbox")

    def upload(name, content):
        with page.expect_file_chooser() as chooser:
            form.get_by_role("button", name="Upload").click()
        chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})

    expect(form).to_contain_text("“meeting”")
    upload("mine.wcsp.gz", gzip.compress(b"mine 2 oops"))
    expect(form.get_by_role("alert")).to_contain_text("solved: mine.wcsp.gz")
    expect(form.get_by_role("alert")).to_be_in_viewport()
    upload("mine.wcsp.gz", gzip.compress((DATA / "examples" / "depots.wcsp").read_bytes()))
    expect(form).to_contain_text("The answer is cec-dpop's: optimal, objective 22.")

    form.get_by_role("textbox").fill("pasted 1 2 1 100\n2\n1 0 7 1\n1 5\n")
    form.get_by_role("button", name="Solve the text").click()
    expect(form).to_contain_text("optimal, objective 5.")


def test_a_server_that_does_not_shut_down_is_killed_with_its_kernels():
    kernel = "import time; print(flush=True); time.sleep(999)"
    server = (
        "import signal, subprocess, sys; signal.signal(signal.SIGTERM, signal.SIG_IGN); "
        f"subprocess.run([sys.executable, '-c', {kernel!r}])"
    )
    with subprocess.Popen([sys.executable, "-c", server], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        jupyterlab.kill_with_kernels(process)
        assert process.returncode < 0
        assert process.stdout.read() == b""  # the pipe ends only once the kernel has gone too
