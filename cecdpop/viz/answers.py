"""What several algorithms make of one problem, as a page of HTML that leads with the answer."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from matplotlib import style
from matplotlib.figure import Figure

from cecdpop.formats import RadioProblem
from cecdpop.model.display import SHOWN_ROWS, html_table
from cecdpop.model.outcome import Status
from cecdpop.model.problem import Problem
from cecdpop.model.quantities import byte_size, count
from cecdpop.solving.inspection import Inspection
from cecdpop.solving.propagation import propagate
from cecdpop.solving.result import Result
from cecdpop.viz import plans
from cecdpop.viz.graphs import LEGEND, TREES, Diagram
from cecdpop.viz.panels import titled
from cecdpop.viz.scene import png_of, to_png

MOST_DRAWN_VARIABLES = 30
DPI = 140
PROOFS = Status.OPTIMAL, Status.INFEASIBLE


def best_answer(results: Sequence[Result], sense: str) -> Result | None:
    """CeC-DPOP's proof if it has one, or else the first proof, or else the best assignment found."""
    sign = 1 if sense == "max" else -1
    proofs = sorted((r for r in results if r.status in PROOFS), key=lambda r: r.algorithm != "cec-dpop")
    found = [r for r in results if r.objective is not None]
    if not proofs:
        return max(found, key=lambda r: sign * (r.objective or 0), default=None)
    for other in results:
        if _contradicts(other, proofs[0], sign):
            raise RuntimeError(f"the algorithms disagree: {_outcome(proofs[0])}, but {_outcome(other)}")
    return proofs[0]


def _contradicts(result: Result, proof: Result, sign: int) -> bool:
    if result.objective is None:
        return result.status == Status.INFEASIBLE and proof.objective is not None
    if proof.objective is None:
        return True
    gain = sign * (result.objective - proof.objective)
    rounding = 1e-9 * max(1, abs(proof.objective)) if isinstance(gain, float) else 0
    return gain > rounding or (result.status == Status.OPTIMAL and gain < -rounding)


@dataclass(frozen=True)
class Answers:
    problem: Problem
    results: dict[str, Result]  # by algorithm
    answer: Result | None
    inspection: Inspection | None  # None if the user interrupted the runs
    root: str | None
    warnings: Sequence[str]

    def summary(self) -> str:
        """Whose answer is shown, and what it is worth."""
        if self.inspection is not None:
            return self._verdict()
        return f"Interrupted. {self._verdict() if self.answer else 'No algorithm had an answer yet.'}"

    def _verdict(self) -> str:
        answer = self.answer
        if answer is None:
            return "No algorithm found an answer within the limits. What stopped each is given below."
        if answer.status == Status.INFEASIBLE:
            words = f"The answer is {answer.algorithm}'s: there is no solution, as {answer.explanation}."
        elif answer.status == Status.OPTIMAL:
            words = f"The answer is {answer.algorithm}'s: optimal, objective {answer.objective}."
        else:
            return (
                f"The answer is {answer.algorithm}'s: objective {answer.objective}, the best found. "
                "No algorithm proved it optimal."
            )
        if others := [name for name, r in self.results.items() if r.status in PROOFS and r is not answer]:
            words += f" It is confirmed by {', '.join(others)}."
        return words

    def html(self) -> str:
        plan = self._plan()
        parts = [
            f"<p><b>{escape(self.summary())}</b><br>{escape(self._size())}</p>",
            *(f"<p><em>Warning</em> – {escape(warning)}.</p>" for warning in self.warnings),
            plan,
            "<div style='display:flex;flex-wrap:wrap;gap:0 2em;align-items:flex-start'>",
            f"<div>{self._assignment()}</div><div>{self._comparison()}</div></div>",
            "" if plan else self._graphs(),
            *(
                _folded(f"Why {name} stopped", result.explanation)
                for name, result in self.results.items()
                if result.status == Status.OVER_BUDGET
            ),
        ]
        if self.inspection is not None:
            title = "What each algorithm needs, as far as is known without solving"
            parts.append(_folded(title, repr(self.inspection)))
        # The classes keep MathJax from reading a name with dollar signs as a formula.
        return f"<div class='tex2jax_ignore mathjax_ignore' style='line-height:1.5'>{''.join(parts)}</div>"

    def _size(self) -> str:
        problem = self.problem
        return (
            f"The problem, “{problem.name}”, has {len(problem.variables):,} variables and "
            f"{len(problem.constraints):,} constraints, and asks to {problem.sense}imise."
        )

    def _assignment(self) -> str:
        assignment = self.answer.assignment if self.answer else {}
        table = html_table(("variable", "value"), assignment.items(), len(assignment))
        if len(assignment) > SHOWN_ROWS:
            table += _folded("All values", "\n".join(f"{x} = {value}" for x, value in assignment.items()))
        return table

    def _comparison(self) -> str:
        header = "algorithm", "status", "objective", "CPU (s)", "simulated (s)", "messages", "largest table"
        rows = []
        for name, result in self.results.items():
            m = result.metrics
            row = [
                name,
                result.status.replace("_", " "),
                "–" if result.objective is None else result.objective,
            ]
            row.append(f"{m.cpu_seconds:.2g}" if m.cpu_seconds < 10 else f"{m.cpu_seconds:.0f}")
            if m.simulated_seconds is None or result.status == Status.OVER_BUDGET:
                row += ["–"] * 3
            else:
                messages = f"{count(m.messages)} ({byte_size(m.message_bytes)})"
                row += [f"{m.simulated_seconds:.2g}", messages, f"{count(m.largest_table_rows)} rows"]
            rows.append(row)
        uncompiled = any(result.uncompiled for result in self.results.values())
        note = "<p>So small a problem runs uncompiled, so these times are no measurement.</p>"
        return html_table(header, rows, len(rows)) + (note if uncompiled else "")

    @style.context("default")
    def _plan(self) -> str:
        if not isinstance(self.problem, RadioProblem) or not self.answer or not self.answer.assignment:
            return ""
        figure = Figure(figsize=plans.SIZE, layout="constrained")
        plans.draw_plan(self.problem, self.answer.assignment, figure.subplots())
        return _image(png_of(figure, DPI), 100 * figure.get_figwidth(), "The frequency plan")

    def _graphs(self) -> str:
        if len(self.problem.variables) > MOST_DRAWN_VARIABLES:
            return f"<p>A graph of more than {MOST_DRAWN_VARIABLES} variables is not drawn.</p>"
        trees = {kind: propagate(self.problem, name, root=self.root).tree for kind, name in TREES.items()}
        drawn = {"Constraint graph": None, "DFS pseudo-tree": trees["dfs"], "BFS pseudo-tree": trees["bfs"]}
        scenes = {
            title: titled(title, Diagram(self.problem, tree).scene(), 14) for title, tree in drawn.items()
        }
        images = "".join(
            _image(to_png(scene, DPI), scene.width + 24, title) for title, scene in scenes.items()
        )
        row = "display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start;overflow-x:auto"
        return f"<div style='{row}'>{images}</div><p style='opacity:0.7'>{LEGEND}</p>"


def _image(png: bytes, width: float, description: str) -> str:
    """A picture that shrinks to fit, but not so far that its labels cannot be read."""
    source = f"data:image/png;base64,{b64encode(png).decode()}"
    look = f"max-width:max(100%,{0.75 * width:.0f}px);margin:0"
    return f"<img alt='{description}' width='{width:.0f}' style='{look}' src='{source}'>"


def _outcome(result: Result) -> str:
    return f"{result.algorithm} ends {result.status} with objective {result.objective}"


def _folded(title: str, text: str) -> str:
    body = f"<pre style='white-space:pre-wrap;margin:0.5em 1em'>{escape(text)}</pre>"
    return f"<details><summary>{escape(title)}</summary>{body}</details>"
