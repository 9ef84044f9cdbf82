"""The worked example in real JupyterLab."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect

from cecdpop.paths import NOTEBOOKS
from tests.viz.jupyterlab import running


def test_a_reader_steps_to_the_end_and_changes_a_relation(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)("there is no chromium on PATH")
    with running(NOTEBOOKS / "fig05_09_worked_example.ipynb", tmp_path, chromium) as page:
        widget = page.locator(".widget-vbox")
        view, sentence = widget.locator(".widget-html-content"), widget.get_by_role("status")
        expect(view).to_contain_text("Step 1 of")
        steps, told, heights = int(re.search(r"Step 1 of (\d+)", view.text_content())[1]), [], set()
        for step in range(2, steps + 1):
            widget.get_by_role("button", name="Next").click()
            expect(view).to_contain_text(f"Step {step} of")
            told.append(sentence.text_content())
            heights.add(widget.bounding_box()["height"])
        assert any("6 of 25" in text and "76%" in text for text in told)
        assert "optimal" in told[-1]
        assert len(heights) == 1 and max(heights) < 560

        widget.get_by_role("button", name="Graph").click()
        expect(view).to_contain_text("Step 1 of")
        widget.locator(".widget-play button").first.click()
        expect(view).to_contain_text("Step 3 of")
        widget.locator(".widget-play button").first.click()

        widget.get_by_role("button", name="Pairs").click()
        expect(sentence).to_contain_text("6 of 25")
        widget.locator("select", has_text="x1 < x2").select_option(label="x1 <= x2")
        expect(sentence).to_contain_text("10 of 25")
        widget.locator("select", has_text="8").select_option(label="1")
        expect(sentence).to_contain_text("emptied the domain of x3")
