"""A notebook form that solves a problem given by its path, as text, or as an upload."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as w
from IPython.display import DisplayHandle

from cecdpop.errors import InputError, InputWarning, require_number
from cecdpop.formats import load, loads
from cecdpop.formats.reading import reading_within
from cecdpop.model.budget import Budget
from cecdpop.model.problem import Problem
from cecdpop.paths import DATA
from cecdpop.replacing import write_file
from cecdpop.solving.algorithms import NAMES, checked_steps
from cecdpop.solving.inspection import inspect
from cecdpop.solving.solver import solve
from cecdpop.viz.answers import Answers, best_answer
from cecdpop.viz.scene import css

EXAMPLE = DATA / "examples" / "meeting.xml"


def solve_your_own(
    path: str | os.PathLike[str] | None = None,
    text: str | None = None,
    algorithms: Sequence[str] | None = None,
    root: str | None = None,
    max_bytes: int = 1_000_000_000,
    time_limit: float | None = 60,
) -> "Form":
    """Solve a problem with several algorithms, and return a notebook form that shows the answer.

    The form also takes an upload or pasted text. A bad one becomes a message in the form, whereas a bad
    argument raises `InputError`.

    Parameters
    ----------
    path
        What `cecdpop.load` reads. ``data/examples/...`` is found from any folder.
    text
        The content of a problem file, instead of a `path`. With neither, an example is solved.
    algorithms
        Their names; by default the paper's five and ``cec-bnb``.
    root
        The name of the pseudo-trees' root; by default the variable with the most neighbours.
    max_bytes, time_limit
        What each algorithm may spend: bytes of tables, and seconds (None for no limit).
        Reading the problem gets as many seconds.

    Returns
    -------
    ipywidgets.Widget
        Its ``answers`` hold the ``problem``, the ``results`` by algorithm, and the ``answer`` shown.

    Examples
    --------
    >>> form = solve_your_own("data/examples/depots.wcsp", algorithms=["dpop", "cec-dpop"])
    >>> form.answers.summary()
    "The answer is cec-dpop's: optimal, objective 22. It is confirmed by dpop."
    """
    try:
        if path and text:
            raise InputError("give a path or a text, not both")
        if time_limit is not None:
            time_limit = require_number("time_limit", time_limit, 0)
        budget = Budget(table_bytes=max_bytes, seconds=time_limit)
        form = Form(_checked_names(algorithms), None if root is None else str(root), budget)
        form.solve(partial(loads, text) if text else partial(_from_path, path or EXAMPLE))
    except InputError as error:
        # IPython then shows the message alone, and not under a screen of our own source.
        lines = [f"InputError: {error}"]
        vars(error)["_render_traceback_"] = lambda: lines
        raise
    return form


class Form(w.VBox):
    """`answers` is None while the form shows why a problem was refused."""

    def __init__(self, algorithms: Sequence[str], root: str | None, budget: Budget) -> None:
        super().__init__()
        self.algorithms, self.root, self.budget = algorithms, root, budget
        self.answers: Answers | None = None
        self.output: DisplayHandle | None = None  # the notebook's, which is saved with it
        self.upload = w.FileUpload(description="Upload", multiple=True, layout={"flex": "none"})
        self.text = w.Textarea(placeholder="or paste a problem file here", rows=2, layout={"flex": "1"})
        self.button = w.Button(description="Solve the text", layout={"flex": "none"})
        self.view = w.HTML()
        self.view.add_class("jp-RenderedHTMLCommon")  # for JupyterLab's look of a table
        self.upload.observe(self._uploaded, "value")
        self.button.on_click(lambda _: self._attempt(partial(loads, self.text.value)))
        self.children = [w.HBox([self.upload, self.text, self.button]), self.view]

    def solve(self, read: Callable[[], Problem]) -> None:
        self.answers = None
        self._say("Reading the problem…")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                with reading_within(self.budget.seconds or None):  # at 0, each algorithm still gets its row
                    problem = read()
            except TimeoutError as error:
                raise InputError(f"{error}; raise time_limit") from None
        results = {}
        for name in self.algorithms:
            self._say(f"Solving “{problem.name}” with {name}…")
            try:
                results[name] = solve(problem, name, root=self.root, budget=self.budget)
                is_interrupted = results[name].stopped_by == "interrupt"
            except KeyboardInterrupt:
                is_interrupted = True
            if is_interrupted:
                break
        answer = best_answer(list(results.values()), problem.sense)
        inspection = None if is_interrupted else inspect(problem, root=self.root, budget=self.budget)
        notes = [str(warning.message) for warning in caught]
        self.answers = Answers(problem, results, answer, inspection, self.root, notes)
        self.view.value = self.answers.html()

    def _uploaded(self, _: object) -> None:
        if files := {file["name"]: bytes(file["content"]) for file in self.upload.value}:
            self.upload.value = ()  # or the same file, once corrected, could not be chosen again
            self._attempt(partial(_from_files, files))

    def _attempt(self, read: Callable[[], Problem]) -> None:
        """JupyterLab shows nothing when a callback raises."""
        try:
            self.solve(read)
        except KeyboardInterrupt:
            self._say("Interrupted.", "alert")
        except InputError as error:
            self._say(f"This cannot be solved: {error}", "alert")
        except Exception as error:
            self._say(f"{type(error).__name__}: {error}", "alert")
        if self.output:  # or the saved notebook would keep the answer to an earlier problem
            self.output.update(self._repr_mimebundle_(), raw=True)

    def _say(self, message: str, role: str = "status") -> None:
        colour = css("active" if role == "alert" else "faint")
        self.view.value = f'<p role="{role}" style="line-height:1.5;color:{colour}">{escape(message)}</p>'

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """With the answer as it stands, for a reader of the saved notebook who has no kernel."""
        summary = self.answers.summary() if self.answers else "The form has no answer."
        return super()._repr_mimebundle_(**options) | {"text/html": self.view.value, "text/plain": summary}

    def _ipython_display_(self) -> None:
        self.output = self.output or DisplayHandle()
        self.output.display(self._repr_mimebundle_(), raw=True)


def _checked_names(algorithms: Sequence[str] | None) -> Sequence[str]:
    if algorithms is None:
        return NAMES
    if not isinstance(algorithms, list | tuple) or not algorithms:
        raise InputError(f"algorithms must be a list of names, not {algorithms!r}")
    for name in algorithms:
        checked_steps(name, ())
    return algorithms


def _from_path(path: str | os.PathLike[str]) -> Problem:
    if isinstance(path, str | os.PathLike) and not os.path.exists(path):
        is_example = Path(path).parts[:2] == ("data", "examples")
        if is_example and os.path.exists(DATA.parent / path):
            return load(DATA.parent / path)
    return load(path)


def _from_files(files: Mapping[str, bytes]) -> Problem:
    """One problem file, or the several files of a CELAR instance. Messages name them as the user does."""
    with TemporaryDirectory() as temporary, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        folder = Path(temporary, "the upload")
        folder.mkdir()
        paths = [folder / Path(name).name for name in files]
        for path, content in zip(paths, files.values(), strict=True):
            write_file(path, content)
        source = paths[0] if len(paths) == 1 else folder
        hidden = f"{source.parent}{os.sep}"
        try:
            problem = load(source)
        except InputError as error:
            raise InputError(str(error).replace(hidden, "")) from None
    for warning in caught:
        warnings.warn(str(warning.message).replace(hidden, ""), warning.category, stacklevel=2)
    return problem
