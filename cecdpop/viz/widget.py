"""The walkthrough: controls around a replay of the solver's trace."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from cecdpop.arguments import checked
from cecdpop.constraints import RELATIONS, hard
from cecdpop.errors import InputError, unknown
from cecdpop.generators import worked_example
from cecdpop.problem import Problem
from cecdpop.viz.replay import PHASES, Replay
from cecdpop.viz.scene import as_html

MAX_VARIABLES, MAX_VALUES, MAX_RELATIONS = 12, 8, 8
ALGORITHMS = {"cec-dpop": "CeC-DPOP, BFS tree", "brc-dpop": "BrC-DPOP, DFS tree"}
PLAY_MILLISECONDS = 2500


def walkthrough(
    problem: Problem | None = None, *, algorithm: str = "cec-dpop", root: str | None = None
) -> widgets.VBox:
    """A widget that steps through a run on a small problem: by default, the paper's worked example.

    `algorithm` is ``cec-dpop`` or ``brc-dpop``. A problem may have 12 variables of 8 values.
    """
    if algorithm not in ALGORITHMS:
        raise unknown("algorithm for the walkthrough", algorithm, ALGORITHMS)
    return _Walkthrough(problem, algorithm, root)


class _Walkthrough(widgets.VBox):
    def __init__(self, given: Problem | None, algorithm: str, root: str | None) -> None:
        self.given = given
        problem = worked_example() if given is None else given
        checked(problem, root, None)
        size = max(map(len, problem.domains.values()))
        if len(problem.domains) > MAX_VARIABLES or size > MAX_VALUES:
            raise InputError(
                f"the walkthrough shows up to {MAX_VARIABLES} variables of {MAX_VALUES} values; "
                f"this problem has {len(problem.domains)} of up to {size}"
            )
        self.back, self.next = (
            widgets.Button(description=d, layout={"width": "80px"}) for d in ("Back", "Next")
        )
        self.next.button_style = "primary"
        self.slider = widgets.IntSlider(readout=False, layout={"flex": "1"})
        self.play = widgets.Play(interval=PLAY_MILLISECONDS, show_repeat=False)
        self.phases = {
            p: widgets.Button(description=p, layout={"width": "auto", "flex": "1 1 auto"}) for p in PHASES
        }
        self.view, self.error = widgets.HTML(), widgets.HTML()

        editable = [(i, c) for i, c in enumerate(problem.constraints) if c.relation][:MAX_RELATIONS]
        self.relations = {
            i: _choice(
                [(f" {r} ".join(c.scope), r) for r in RELATIONS if r != "=="], c.relation.replace("==", "=")
            )
            for i, c in editable
        }
        self.size = _choice([(f"{d} values", d) for d in range(1, MAX_VALUES + 1)], size)
        roots = [("root: highest degree", ""), *((f"root {x}", x) for x in problem.variables)]
        self.root = _choice(roots, root or ("x1" if given is None else ""))
        self.algorithm = _choice([(label, name) for name, label in ALGORITHMS.items()], algorithm)
        choices = [
            *self.relations.values(),
            *([self.size] if given is None else []),
            self.root,
            self.algorithm,
        ]
        what_if = widgets.HBox([widgets.Label("What if:"), *choices], layout={"flex_flow": "row wrap"})
        controls = widgets.HBox([self.back, self.next, self.play, self.slider])
        rows = [widgets.HBox(list(self.phases.values())), controls, self.view, what_if, self.error]
        super().__init__(rows, layout={"max_width": "980px"})

        self._run()
        for name in "value", "max":
            widgets.link((self.slider, name), (self.play, name))
        self.slider.observe(self._shown(self._draw), "value")
        self.back.on_click(self._shown(lambda: self._go(self.slider.value - 1)))
        self.next.on_click(self._shown(lambda: self._go(self.slider.value + 1)))
        for button in self.phases.values():
            button.on_click(self._shown(self._jump, button.description))
        for choice in choices:
            choice.observe(self._shown(self._run), "value")

    def _shown(self, action: Callable[..., None], *arguments: Any) -> Callable[[Any], None]:
        """JupyterLab hides an error in a callback, so show it in the widget."""

        def callback(_: Any) -> None:
            try:
                self.error.value = ""
                action(*arguments)
            except Exception as error:
                text = as_html(f"{type(error).__name__}: {error}")
                self.error.value = f"<b style='color:var(--jp-error-color1,red)'>{text}</b>"

        return callback

    def _problem(self) -> Problem:
        if self.given is None:
            edges: list[Any] = [c.scope for c in worked_example().constraints]
            return worked_example(
                self.size.value, {edges[i]: choice.value for i, choice in self.relations.items()}
            )
        p, rules = self.given, list[Any](self.given.constraints)
        for i, choice in self.relations.items():
            rules[i] = hard(rules[i].scope, choice.value, choice.label)
        return Problem(p.domains, rules, p.sense, p.agents, p.name, p.constant, p.bound)

    def _run(self) -> None:
        """Solve again, and stay in the same phase, unless the run now fails: then show why."""
        phase = self.replay.steps[self.slider.value].phase if hasattr(self, "replay") else None
        self.replay: Replay = Replay(self._problem(), self.algorithm.value, self.root.value or None)
        self.slider.max = len(self.replay.steps) - 1
        for name, button in self.phases.items():
            button.disabled = all(step.phase != name for step in self.replay.steps)
        if phase and self.replay.result.status != "optimal":
            self._go(self.slider.max)
        elif phase:
            self._jump(phase)
        self._draw()

    def _jump(self, phase: str) -> None:
        later = PHASES[PHASES.index(phase) :]
        self._go(next(i for i, step in enumerate(self.replay.steps) if step.phase in later))

    def _go(self, index: int) -> None:
        self.slider.value = max(0, min(index, self.slider.max))

    def _draw(self) -> None:
        index, steps = self.slider.value, self.replay.steps
        step = steps[index]
        for name, button in self.phases.items():
            button.button_style = "primary" if name == step.phase else ""
        place = " · ".join(filter(None, [f"Step {index + 1} of {len(steps)}", step.source]))
        drawings = "".join(scene.svg() for scene in self.replay.scenes(step))
        self.view.value = (
            "<div class='walkthrough' style='color:var(--jp-ui-font-color0);line-height:1.4'>"
            f"<div style='color:var(--jp-ui-font-color2)'>{place}</div>"
            f"<div style='font-size:15px;height:3em;overflow:auto'>{as_html(step.sentence)}</div>"
            f"<div style='display:flex;height:380px'>{drawings}</div></div>"
        )


def _choice(options: list[tuple[str, Any]], value: Any) -> widgets.Dropdown:
    return widgets.Dropdown(options=options, value=value, layout={"width": "max-content"})
