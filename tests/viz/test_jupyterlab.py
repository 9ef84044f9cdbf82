"""The worked example in real JupyterLab, in a real browser."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from urllib.request import ProxyHandler, build_opener

import pytest

from cecdpop.paths import NOTEBOOKS

NOTEBOOK = "fig05_09_worked_example.ipynb"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
]


@contextmanager
def jupyterlab(folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0"),
        *("--IdentityProvider.token=test", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
        *(
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LabApp.expose_app_in_browser=True",
        ),
    ]
    private = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options], cwd=folder, env=os.environ | private
    )
    try:
        for _ in range(300):
            with suppress(OSError):
                build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/api/status?token=test").close()
                break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(30)


@contextmanager
def running_notebook(folder):
    from playwright.sync_api import expect, sync_playwright

    shutil.copy(NOTEBOOKS / NOTEBOOK, folder)
    expect.set_options(timeout=120_000)
    with jupyterlab(folder) as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(f"{url}/lab/tree/{NOTEBOOK}?token=test&reset")
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Python 3 (ipykernel) | Idle")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()
        expect(page.locator(".walkthrough")).to_contain_text("Step 1 of")
        yield page
        browser.close()


@pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="chromium is not on the PATH")
def test_a_reader_steps_to_the_end_and_changes_a_relation(tmp_path):
    from playwright.sync_api import expect

    with running_notebook(tmp_path) as page:
        view, buttons = page.locator(".walkthrough"), page.locator("button.jupyter-button")
        steps, seen = int(view.locator("div").first.text_content().split()[-1]), ""
        for step in range(2, steps + 1):
            buttons.get_by_text("Next", exact=True).click()
            expect(view).to_contain_text(f"Step {step} of")
            seen += view.text_content()
        assert "6 of 25 pairs" in seen
        expect(view).to_contain_text("the optimal total is")
        buttons.get_by_text("Pairs", exact=True).click()
        expect(view).to_contain_text("CeC leaves 6 of 25")
        page.locator(".widget-dropdown select").first.select_option(index=1)
        expect(view).to_contain_text("CeC leaves 10 of 25")
