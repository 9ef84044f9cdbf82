"""The form of solve_your_own.ipynb, without a browser."""

from datetime import UTC, datetime
from tempfile import gettempdir

import pytest

from cecdpop import InputError, Metrics, Result, Status, solve
from cecdpop.paths import DATA
from cecdpop.viz import solve_your_own
from cecdpop.viz.answers import best_answer

TEXT = "tiny 1 2 1 100\n2\n1 0 7 1\n1 5\n"  # one variable, whose two values cost 7 and 5
RADIO = {
    "dom.txt": b"1 2 10 20\n",
    "var.txt": b"1 1\n2 1\n",
    "ctr.txt": b"1 2 C > 15 1\n",
    "cst.txt": b"Minimise the number of frequencies.\na1 = 40\n",
}


@pytest.fixture
def form():
    return solve_your_own(text=TEXT, algorithms=["dpop", "cec-dpop"])


def upload(form, files):
    common = {"type": "", "size": 0, "last_modified": datetime.now(UTC)}
    form.upload.value = [common | {"name": name, "content": memoryview(data)} for name, data in files.items()]


def test_the_readmes_path_is_found_from_any_folder_unless_the_user_has_that_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    answers = solve_your_own("data/examples/depots.wcsp").answers
    assert {name: result.objective for name, result in answers.results.items()} == dict.fromkeys(
        ["dpop", "bfs-dpop", "brc-dpop", "h-dpop", "cec-dpop", "cec-bnb"], 22
    )
    (tmp_path / "data/examples").mkdir(parents=True)
    (tmp_path / "data/examples/depots.wcsp").write_text(TEXT)
    assert solve_your_own("data/examples/depots.wcsp", algorithms=["dpop"]).answers.answer.objective == 5


def test_the_radio_example_is_drawn_as_a_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (
        "alt='The frequency plan'"
        in solve_your_own("data/examples/valley", algorithms=["cec-bnb"]).view.value
    )


def test_the_saved_output_holds_the_answer(form):
    assert "The answer is cec-dpop&#x27;s: optimal, objective 5." in form._repr_mimebundle_()["text/html"]


def test_the_limits_reach_the_solver():
    path = DATA / "examples/depots.wcsp"
    assert (
        solve_your_own(path, algorithms=["dpop"], time_limit=0).answers.results["dpop"].stopped_by
        == "seconds"
    )
    form = solve_your_own(path, algorithms=["dpop"], max_bytes=1)
    assert "No algorithm found an answer" in form.view.value and "the budget is 1 bytes" in form.view.value


def test_the_files_of_a_radio_instance_give_a_plan_and_the_readers_warning(form):
    upload(form, RADIO)
    assert form.answers.answer.objective == 40
    assert "alt='The frequency plan'" in form.view.value
    assert "– the upload: it asks for the fewest" in form.view.value


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"<b>.xml": b"<instance>"}, "solved: &lt;b&gt;.xml: line 1"),
        ({"empty.yaml": b""}, "empty.yaml: the file is empty"),
        ({"dom.txt": RADIO["dom.txt"], "var.txt": RADIO["var.txt"]}, "ctr.txt is missing"),
        ({"a.wcsp": b"", "b.wcsp": b""}, "expected a problem file"),
    ],
)
def test_a_bad_upload_replaces_the_answer_by_a_message(form, files, message):
    upload(form, files)
    assert 'role="alert"' in form.view.value and message in form.view.value
    assert form.answers is None and gettempdir() not in form.view.value


def test_an_empty_box_gets_a_message(form):
    form.button.click()
    assert "the text is empty" in form.view.value


def test_a_users_text_stays_text(form):
    form.text.value = """
name: <i>name
objective: min
domains: {d: {values: ["<u>"]}}
variables: {"<s>": {domain: d}}
"""
    form.button.click()
    assert form.answers.answer.assignment == {"<s>": "<u>"}
    assert not any(tag in form.view.value for tag in ("<i>", "<u>", "<s>"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"path": "data/examples/absent.xml"}, "^data/examples/absent.xml: cannot be read"),
        ({"path": "a.xml", "text": TEXT}, "not both"),
        ({"text": 3}, "text"),
        ({"algorithms": "dpop"}, "a list of names"),
        ({"algorithms": ["dpop", "dpob"]}, "unknown algorithm"),
        ({"time_limit": "soon"}, "time_limit must be"),
        ({"root": "nobody"}, "unknown root"),
    ],
)
def test_a_bad_argument_raises_and_a_notebook_shows_only_the_message(arguments, cause):
    with pytest.raises(InputError, match=cause) as caught:
        solve_your_own(**arguments)
    assert caught.value._render_traceback_() == [f"InputError: {caught.value}"]


def results(*outcomes):
    return [Result(status, objective, {}, Metrics(), name) for name, status, objective in outcomes]


PROVED, NONE, STOPPED = Status.OPTIMAL, Status.INFEASIBLE, Status.OVER_BUDGET


@pytest.mark.parametrize(
    ("outcomes", "sense", "whose"),
    [
        ([("a", PROVED, 3), ("cec-dpop", PROVED, 3), ("b", "feasible", 2)], "max", "cec-dpop"),
        ([("b", "feasible", 3), ("cec-dpop", STOPPED, None), ("a", PROVED, 3)], "max", "a"),
        ([("a", STOPPED, 0), ("b", "feasible", 4), ("c", STOPPED, None)], "max", "b"),
        ([("a", STOPPED, 0), ("b", "feasible", 4), ("c", STOPPED, None)], "min", "a"),
        ([("a", STOPPED, None), ("b", NONE, None)], "min", "b"),
    ],
)
def test_a_proof_comes_before_the_best_assignment_found(outcomes, sense, whose):
    assert best_answer(results(*outcomes), sense).algorithm == whose


@pytest.mark.parametrize(
    "outcomes",
    [
        [("a", PROVED, 3), ("b", PROVED, 2)],
        [("a", PROVED, 10**12 + 1), ("b", PROVED, 10**12)],
        [("a", PROVED, 3), ("b", NONE, None)],
        [("a", NONE, None), ("b", "feasible", 0)],
        [("a", PROVED, 3), ("b", "feasible", 4)],
    ],
)
def test_answers_that_contradict_each_other_are_an_error(outcomes):
    with pytest.raises(RuntimeError, match="disagree"):
        best_answer(results(*outcomes), "max")


@pytest.mark.parametrize(
    ("at", "words"), [("dpop", "No algorithm had an answer yet"), ("h-dpop", "dpop&#x27;s")]
)
def test_an_interrupt_leaves_the_results_so_far(at, words, monkeypatch):
    def solve_until(problem, name, **options):
        if name == at:
            raise KeyboardInterrupt
        return solve(problem, name, **options)

    form = solve_your_own()
    monkeypatch.setattr("cecdpop.viz.upload.solve", solve_until)
    form.text.value = "pasted 1 2 1 100\n2\n1 0 7 1\n1 5\n"
    form.button.click()
    assert "Interrupted." in form.view.value and words in form.view.value
    assert at not in form.answers.results and form.budget.seconds == 60


def test_the_notebooks_saved_output_follows_the_form(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.core.display_functions.display", lambda data, **_: shown.append(data))
    form = solve_your_own()
    form._ipython_display_()
    for form.text.value in "pasted 1 2 1 100\n2\n1 0 7 1\n1 5\n", "no problem":
        form.button.click()
    assert ["“meeting”" in data["text/html"] for data in shown] == [True, False, False]
    assert "objective 5" in shown[1]["text/plain"] and "cannot be solved" in shown[2]["text/html"]
