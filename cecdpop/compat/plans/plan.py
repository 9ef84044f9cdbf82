"""The dull part of an experiment's notebook: its parameters, checked and turned into `sweep`'s."""

from collections.abc import Mapping
from dataclasses import replace
from inspect import signature
from math import inf
from typing import Any

import pandas as pd
from IPython.display import Image, Markdown
from matplotlib.figure import Figure

from cecdpop.compat import tables
from cecdpop.compat.drawing import WIDTH
from cecdpop.compat.parameters import OPTIONS, sweeps_for
from cecdpop.compat.settings import SWEEPS, is_papers
from cecdpop.errors import InputError, unknown
from cecdpop.experiments.sweep import Panel, Sweep
from cecdpop.model.outcome import Status
from cecdpop.paper.profiles import check_options
from cecdpop.paper.settings import AXES, COMMITTED, FIGURES, GENERATORS, ITEM_SWEEPS, SAMPLED, STATED, title
from cecdpop.paper.sources import source_of
from cecdpop.paper.verify import verify
from cecdpop.paths import out_folder
from cecdpop.replacing import write_file
from cecdpop.solving.algorithms import BNB
from cecdpop.viz.style import save_figure, use_paper_style

RECHECKED, RECHECK_SECONDS = {"smoke": 2, "quick": 8}, 1  # rows of a table, and what each may have taken
_SETTINGS = {"n", "d", "density", "hard", "hard_share_of", "planted", "separations", "signed"}


def own_settings(item: str) -> set[str]:
    """The generator's arguments that an item's notebook has as parameters."""
    if item == "ablation":
        return {"d", "density", "hard"}
    if item not in (*FIGURES, "table1"):
        return set()
    panel = SWEEPS[item].panels[0]
    return (_SETTINGS & set(signature(panel.generator).parameters) | {"scaled_n"}) - {panel.varies}


class Plan:
    """The settings of one of the paper's notebooks, as earlier copies of the notebooks use them.

    It takes the name of an `item`, such as ``"fig10"``, and the notebook's `parameters`. Those may be its
    ``globals()``, since names that are no parameter are passed over. It keeps the `profile`, `redraw`, the
    folder `out`, the `given_instances`, and the workers and scheduler as `running`. `sweeps` holds the item's
    sweeps by name, and `sweep` is the first.
    """

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        if item not in ITEM_SWEEPS:
            raise unknown("item", item, ITEM_SWEEPS)
        options: dict[str, Any] = {"out": "out", "redraw": False, "workers": 1, "scheduler": None}
        options |= {name: parameters[name] for name in OPTIONS if name in parameters}
        check_options(**options)
        self.item, self.redraw, self.out = item, options["redraw"], out_folder(str(options["out"]))
        self.running = {name: options[name] for name in ("workers", "scheduler")}
        self.given_instances = parameters.get("instances")
        own = own_settings(item)
        _refuse_idle_settings(item, parameters, own)
        settings = {name: parameters[name] for name in own if name in parameters}
        self.sweeps = sweeps_for(item, _without_default_points(item, parameters), settings)
        self.sweep = next(iter(self.sweeps.values()))
        self.profile = self.sweep.profile
        use_paper_style()

    def points(self, name: str) -> list[float]:
        """Give the points of the table and panel `name`. The shorter profiles keep only some."""
        return list(self._panel(name)[1].values)

    def options(self, name: str, **changes: Any) -> dict[str, Any]:
        """Give the keywords of `sweep` for the table and panel `name`, such as ``"fig10/scaled"``."""
        options: dict[str, Any] = {"name": name, "out": self.out, "seed": self.sweep.seed, **self.running}
        if self.item not in SAMPLED:
            sweep, panel = self._panel(name)
            options |= {"instances": sweep.instances_of(panel), "measured": panel.measured}
            options |= {"latency": sweep.latency, "budget": sweep.budget}
            options["most_rows"] = None if panel.most_rows == inf else panel.most_rows
            options["most_seconds"] = None if panel.most_seconds == inf else panel.most_seconds
            if self.redraw and panel.order:  # otherwise a copy keeps the order that it was written with
                options["order"] = panel.order
        options |= changes
        options["instances"] = self.given_instances or options["instances"]
        if self.redraw:
            options |= {"saved": COMMITTED, "most_rows": 0, "out": None}
        elif self.item in SAMPLED and self.profile != "paper":
            options["saved"] = COMMITTED
        return options

    def again(self, name: str) -> dict[str, Any]:
        """Give all the arguments of `sweep` for the panel of this `name`, which another notebook saved."""
        sweep, panel = self._panel(name)
        return _problems(panel) | {"algorithms": list(sweep.algorithms_of(panel))} | self.options(name)

    def source(self, *tables_of_runs: pd.DataFrame) -> str:
        """Whose numbers these are, in a few words."""
        return source_of(
            pd.concat([runs[["is_saved"]] for runs in tables_of_runs]), self.profile, self.redraw
        )

    def save(self, figure: Figure, name: str, plotted: pd.DataFrame) -> Image:
        """Write a `figure` under this `name` as PDF and PNG, with the `plotted` numbers, and show it."""
        path = save_figure(figure, self.out / "figures", name, plotted)
        return Image(path, width=WIDTH)

    def write(self, table: pd.DataFrame, name: str) -> None:
        """Write a `table` that has no figure as a CSV file of this `name`, beside the figures."""
        (self.out / "figures").mkdir(parents=True, exist_ok=True)
        text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        write_file(self.out / "figures" / f"{name}.csv", text)

    def sourced(self, table: pd.DataFrame, *tables_of_runs: pd.DataFrame) -> Markdown:
        """Show a `table`, under a line that says where its runs come from."""
        return Markdown(f"**Source:** {self.source(*tables_of_runs)}.\n\n{tables.show(table).data}")

    def check(self, *tables_of_runs: pd.DataFrame) -> Markdown:
        """Stop the notebook unless every real run that finished has the optimum that cec-bnb proves."""
        runs = pd.concat(tables_of_runs, ignore_index=True)
        solved, infeasible = runs[runs.status == Status.OPTIMAL], runs[runs.status == Status.INFEASIBLE]
        is_planted = infeasible.arguments.map(lambda arguments: arguments.get("planted", True)).astype(bool)
        wrong = pd.concat(
            [runs[~runs.agrees], solved[solved.objective != solved.optimum], infeasible[is_planted]]
        )
        if len(wrong):
            shown = wrong[["item", "panel", "problem", "algorithm", "status", "objective", "optimum"]]
            raise AssertionError(f"{BNB} does not confirm these answers:\n{shown.to_string(index=False)}")
        if solved.empty and infeasible.empty:
            return Markdown("No real run finished, so there was no optimum to check.")
        words = f"All {len(solved):,} real runs that found an optimum found the one that {BNB} proves."
        return Markdown(
            words + f" Another {len(infeasible):,} found that there is no solution." * bool(len(infeasible))
        )

    def recheck(self) -> Markdown:
        """Computes a sample of the committed rows again, and stops the notebook if any differs."""
        if self.profile not in RECHECKED:
            return Markdown(
                "Nothing was recomputed." if self.redraw else "This run computed every row itself."
            )
        found = verify([self.item], COMMITTED, RECHECKED[self.profile], self.sweep.seed, RECHECK_SECONDS)
        if not found.compared or not found.differing.empty:
            raise AssertionError(str(found))
        return Markdown(str(found))

    def _panel(self, name: str) -> tuple[Sweep, Panel]:
        """A panel that the committed results lack is sized like their last."""
        table, _, panel_name = name.partition("/")
        panels = self.sweeps[table].panels
        return self.sweeps[table], next((panel for panel in panels if panel.name == panel_name), panels[-1])


class StatedPlan(Plan):
    """The plan of an experiment that varies one argument of a generator, as Figs. 10-16 and Table 1 do.

    It compares the `algorithms` at the `stated_values`, and `stated` holds the other keywords for that sweep.
    """

    def __init__(self, item: str, parameters: Mapping[str, Any]) -> None:
        super().__init__(item, parameters)
        self.algorithms = list(self.sweep.algorithms)
        self.stated_values, self.stated = self.points(f"{item}/{STATED}"), self.options(f"{item}/{STATED}")

    def as_run(self, *tables_of_runs: pd.DataFrame) -> Sweep:
        """Give the settings that these runs really have, since a reader may have edited them."""
        panels = []
        for panel, runs in zip(self.sweep.panels, tables_of_runs, strict=False):
            (saved,) = runs.attrs["settings"].values()
            changes = {name: saved[name] for name in ("varies", "fixed", "instances")}
            generator = GENERATORS.get(saved["generator"], your_own_problems)
            panels.append(replace(panel, generator=generator, values=tuple(saved["values"]), **changes))
        algorithms, varies = tuple(tables_of_runs[0].algorithm.unique()), panels[0].varies
        return replace(
            self.sweep, panels=tuple(panels), algorithms=algorithms, axis_label=AXES.get(varies, varies)
        )

    def is_papers(self, runs: pd.DataFrame) -> bool:
        """Say whether the `runs` have the paper's settings."""
        return is_papers(self.as_run(runs))


def your_own_problems(**arguments: Any) -> Any:
    """Stands in a caption for a generator of the reader's, of which only the name was saved."""
    raise TypeError("only the name of this generator is known")


def check_list(name: str, values: object) -> None:
    if not isinstance(values, list | tuple) or not values:
        raise InputError(
            f"{name} must be a list, not {values!r} (plain papermill takes one as -y '{name}: [...]')"
        )


def check_figures(name: str, figures: Any) -> None:
    check_list(name, figures)
    for figure in figures:
        if figure not in list(FIGURES):
            raise unknown(f"figure in {name}", figure, FIGURES)


def _problems(panel: Panel) -> dict[str, Any]:
    return {
        "generator": panel.generator,
        "varies": panel.varies,
        "values": list(panel.values),
        "fixed": panel.fixed,
    }


def _refuse_idle_settings(item: str, parameters: Mapping[str, Any], own: set[str]) -> None:
    """papermill only warns of a parameter that a notebook lacks, so it would seem to have had an effect."""
    for name in sorted((_SETTINGS & parameters.keys()) - own):
        if item in (*FIGURES, "table1") and name == SWEEPS[item].panels[0].varies:
            raise InputError(f"{title(item)} varies {name}, so set stated_values instead, to a list")
        known = (
            f"it has {', '.join(sorted(own & _SETTINGS))}" if own else "change it in a figure's own notebook"
        )
        raise InputError(f"{title(item)} has no parameter {name}; {known}")


def _without_default_points(item: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Points that were left as the notebook has them are the profile's to thin out."""
    defaults = [(p.parameter, list(p.values)) for name in ITEM_SWEEPS[item] for p in SWEEPS[name].panels]
    return {
        name: value
        for name, value in parameters.items()
        if not (isinstance(value, list) and (name, value) in defaults)
    }
