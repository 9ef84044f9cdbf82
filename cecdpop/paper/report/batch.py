"""Runs many notebooks, several at a time where the machine has room."""

import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any

from cecdpop.experiments.workers import process_pool
from cecdpop.paper.profiles import workers_for
from cecdpop.paper.report.notebook_pages import render_notebook
from cecdpop.paper.report.notebooks import run_notebook
from cecdpop.paper.settings import FIGURES

Chore = Callable[[], object]
# These use the figures' runs again, so they wait for them.
AFTER_THE_FIGURES = ("table2", "why_it_wins")
# These start first, so that no core is left alone with one at the end.
LONGEST = ("fig13", "fig10", "readings", "ablation", "when_it_pays")


def run_notebooks(
    chosen: Mapping[str, Path], out: Path, parameters: Mapping[str, Any], chores: Sequence[Chore] = ()
) -> None:
    """Run the notebooks, and leave each under `out` as run, and as a web page.

    The `chores` are done in their order, one before each notebook, and in that notebook's place on the cores.
    """
    left = iter(chores)
    workers = parameters.get("workers") or workers_for(parameters.get("profile"))
    if workers == 1 or len(chosen) == 1 or parameters.get("scheduler"):
        for number, source in enumerate(chosen.values(), 1):
            print(f"[{number}/{len(chosen)}] {source.name}", file=sys.stderr)
            _run_and_render(source, out, parameters, next(left, None), sys.stderr.isatty())
        return
    at_once = min(workers, len(chosen))
    each = {**parameters, "workers": workers // at_once}
    longest = ("agent_bnb", *LONGEST) if parameters.get("profile") == "paper" else LONGEST
    waiting = sorted(chosen, key=lambda item: (item not in longest, item not in FIGURES))
    running: dict[Future[None], str] = {}
    with process_pool(at_once) as pool:
        while waiting or running:
            has_figures_left = any(item in FIGURES for item in (*waiting, *running.values()))
            ready = [item for item in waiting if not (has_figures_left and item in AFTER_THE_FIGURES)]
            for item in ready[: at_once - len(running)]:
                waiting.remove(item)
                print(f"[{len(chosen) - len(waiting)}/{len(chosen)}] {chosen[item].name}", file=sys.stderr)
                running[pool.submit(_run_and_render, chosen[item], out, each, next(left, None))] = item
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                del running[future]
                future.result()


def _run_and_render(
    source: Path, out: Path, parameters: Mapping[str, Any], chore: Chore | None, shows_progress: bool = False
) -> None:
    if chore:
        chore()
    render_notebook(run_notebook(source, out, parameters, shows_progress))
