"""The controls around a replay."""

import os
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as w

from cecdpop.errors import InputError
from cecdpop.generators import worked_example
from cecdpop.model.constraints import RELATIONS, hard
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.viz.export import save_gif, save_page
from cecdpop.viz.frames import SECONDS_A_STEP, Frames
from cecdpop.viz.replay import ALGORITHMS, MOST_VALUES, PHASES, Replay
from cecdpop.viz.scene import css, short, to_png


def walkthrough(
    problem: Problem | None = None, *, algorithm: str = "cec-dpop", root: str | None = None
) -> "Walkthrough":
    """Make a notebook widget that replays a real run of the solver, one step at a time.

    It opens on a short tour, with one step for each idea. A button switches to every message.

    Parameters
    ----------
    problem
        A problem of up to 12 variables of 8 values. The default is the paper's worked example.
    algorithm
        One of ``"cec-dpop"``, ``"brc-dpop"`` and ``"dpop"``.
    root
        The name of the pseudo-tree's root. The default is the variable with the most neighbours.

    Returns
    -------
    ipywidgets.Widget
        A notebook shows it when it is the last value of a cell. Its ``save(path)`` writes the run that it
        shows, as a page if the name ends in .html, and as a moving picture of the tour if it ends in .gif.

    Examples
    --------
    >>> from cecdpop.generators import random_dcop
    >>> widget = walkthrough(random_dcop(6, 4), algorithm="brc-dpop", root="x2")
    """
    return Walkthrough(problem, algorithm, root)


class Walkthrough(w.VBox):
    def __init__(self, problem: Problem | None, algorithm: str, root: str | None) -> None:
        super().__init__(layout={"max_width": "1100px"})
        self.given = problem
        if problem is None:
            problem, root = worked_example(), "x1" if root is None else root
        self.replay = Replay(problem, algorithm, root)
        root = root or next(x for x, parent in self.replay.tree.parents.items() if parent is None)

        self.algorithm = self._choice("", {label: name for name, label in ALGORITHMS.items()}, algorithm)
        self.root = self._choice("root", {x: x for x in problem.variables}, root)
        self.size = self._choice(
            "values", {str(d): d for d in range(1, MOST_VALUES + 1)}, max(map(len, problem.domains.values()))
        )
        self.relations = {
            k: self._choice(
                "",
                {f" {r} ".join(map(short, c.scope)): r for r in RELATIONS if r != "=="},
                c.relation.replace("==", "="),
            )
            for k, c in enumerate(problem.constraints)
            if c.relation in RELATIONS
        }
        self.slider = w.IntSlider(readout=False, layout={"flex": "1 1 120px"})
        self.play = w.Play(interval=1000 * SECONDS_A_STEP, show_repeat=False)
        self.slider.observe(self._guarded(self._draw), "value")
        w.link((self.play, "value"), (self.slider, "value"))
        self.back = self._button("Back", lambda: self.slider.value - 1)
        self.forward = self._button("Next", lambda: self.slider.value + 1)
        self.jumps = {phase: self._button(phase, partial(self._start_of, phase)) for phase in PHASES}
        self.switch = w.Button(layout={"width": "190px"})
        self.switch.on_click(self._guarded(self._switch))
        self.is_tour = True
        self.place = 0  # in the run. The tour may show an earlier step, since it does not have them all.
        self.view = w.HTML()

        what_if = [self.algorithm, self.root, self.size, *self.relations.values()]
        if self.given is not None:
            what_if.remove(self.size)
        self.children = [
            w.HBox(list(self.jumps.values()), layout={"flex_flow": "row wrap"}),
            w.HBox(
                [self.back, self.forward, self.play, self.slider, self.switch],
                layout={"flex_flow": "row wrap"},
            ),
            self.view,
            w.HBox([w.Label("What if:"), *what_if], layout={"flex_flow": "row wrap"}),
        ]
        self._lay_out()
        self._draw()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run to `path`: as a page that needs no kernel (.html), or as a moving picture (.gif)."""
        kind = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else None
        if kind not in (".html", ".gif"):
            raise InputError(
                f"a walkthrough is saved to a file whose name ends in .html or .gif, not {path!r}"
            )
        file = Path(path).expanduser()
        if kind == ".gif":
            save_gif(self.replay, file)
        else:
            introduction = f"This is a real run of {self.algorithm.label}. Press Next to take a step."
            save_page(self.replay, file, f"Step by step: {self.replay.problem.name}", introduction)

    def _choice(self, label: str, options: dict[str, object], value: object) -> w.Dropdown:
        choice = w.Dropdown(
            description=label,
            options=options,
            value=value,
            layout={"width": "auto"},
            style={"description_width": "auto"},
        )
        choice.observe(self._guarded(self._solve_again), "value")
        return choice

    def _button(self, label: str, target: Callable[[], int]) -> w.Button:
        button = w.Button(description=label, layout={"width": "84px"})
        button.on_click(self._guarded(lambda: setattr(self.slider, "value", target())))
        return button

    def _guarded(self, action: Callable[[], None]) -> Callable[[object], None]:
        """JupyterLab shows nothing when a callback raises."""

        def callback(_: object) -> None:
            try:
                action()
            except Exception as error:
                message = escape(f"{type(error).__name__}: {error}")
                self.view.value = (
                    f'<div role="alert" style="height:410px;color:{css("active")}">{message}</div>'
                )

        return callback

    def _start_of(self, phase: str) -> int:
        """Its first step, or the result if the run does not have the phase."""
        steps = self.frames.steps
        return next((k for k, step in enumerate(steps) if step.phase == phase), len(steps) - 1)

    def _solve_again(self) -> None:
        problem = self.given or worked_example(self.size.value)
        rules = [
            hard(c.scope, choice.value, choice.label)
            if (choice := self.relations.get(k)) and choice.value != c.relation
            else c
            for k, c in enumerate(problem.constraints)
        ]
        phase = self.frames.steps[self.slider.value].phase
        self.replay = Replay(replace(problem, constraints=rules), self.algorithm.value, self.root.value)  # type: ignore[arg-type]
        self._lay_out()
        self.slider.value = self._start_of(phase if self.replay.result.status == Status.OPTIMAL else "Result")
        self._draw()

    def _switch(self) -> None:
        """Go from the tour to every message, or back, and stay at the same place in the run."""
        place, self.is_tour = self.place, not self.is_tour
        self._lay_out()
        self.slider.value = self.frames.nearest(place)
        self._draw()
        self.place = place

    def _lay_out(self) -> None:
        self.play.playing = False
        self.frames = Frames(self.replay, self.is_tour)
        self.switch.description = Frames(self.replay, not self.is_tour).button_text
        self.slider.value = 0
        self.slider.max = self.play.max = len(self.frames.steps) - 1

    def _draw(self) -> None:
        steps, position = self.frames.steps, self.slider.value
        self.place = self.frames.positions[position]
        self.back.disabled, self.forward.disabled = position == 0, position == len(steps) - 1
        for phase, button in self.jumps.items():
            button.disabled = all(step.phase != phase for step in steps)
            button.button_style = "primary" if phase == steps[position].phase else ""
        self.view.value = self.frames.html(position)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """With a still, for a reader of the saved notebook who has no kernel."""
        still = to_png(self.frames.picture(self.frames.telling_position()))
        return {
            **super()._repr_mimebundle_(**options),
            "image/png": b64encode(still).decode(),
            "text/plain": "A still of the walkthrough. Run the notebook to step through it.",
        }
