"""A sweep under a profile, with a notebook's parameters checked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cecdpop.compat.settings import PROFILES, SIDE_SWEEPS, SWEEPS, Profile
from cecdpop.errors import InputError, require_integer, require_number, unknown
from cecdpop.experiments.arguments import check_size, recorded_arguments
from cecdpop.experiments.sweep import Panel, Sweep, takes_argument
from cecdpop.model.budget import Budget
from cecdpop.paper.settings import FIGURES, ITEM_SWEEPS, SCALED, STATED
from cecdpop.solving.algorithms import checked_steps, known_names, may_be_random, split_name, takes_order

WITH_MATRICES = ("brc-dpop", "cec-dpop")
OPTIONS = ("out", "redraw", "workers", "scheduler")  # how to run, as opposed to what
_SHARED = ("instances", "measured_instances", "seed", "algorithms", "latency", "max_bytes", "max_rows")


def configure(
    item: str,
    profile: str = "quick",
    *,
    instances: int | None = None,
    measured_instances: int | None = None,
    seed: int = 0,
    algorithms: Sequence[str] | None = None,
    latency: float = 0.0,
    max_bytes: int | None = None,
    max_rows: int | None = None,
    settings: Mapping[str, Any] | None = None,
    **values: Sequence[float] | None,
) -> Sweep:
    """Give the sweep of an `item` in a `profile`, changed by a notebook's parameters.

    Those are `instances`, `measured_instances`, `seed`, `algorithms`, `latency`, `max_bytes` and `max_rows`.
    A keyword such as ``stated_values=[10, 20]`` replaces a panel's points. None keeps the profile's.

    `settings` replace the generator's fixed arguments, in the panels whose points are a parameter.
    """
    if item not in SWEEPS:
        raise unknown("item", item, SWEEPS)
    if not isinstance(profile, str) or profile not in PROFILES:
        raise unknown("profile", profile, PROFILES)
    sweep, size = SWEEPS[item], PROFILES[profile]
    if not any(map(may_be_random, sweep.algorithms)):  # as released, a local search added here gets one seed
        sweep = replace(sweep, same_run_seed=True)
    if instances is not None:
        require_integer("instances", instances, 1)
    if measured_instances is not None:
        require_integer("measured_instances", measured_instances, 0)
        size = size._replace(measured=measured_instances)
    require_integer("seed", seed, 0)
    require_number("latency", latency, 0)
    usual = Budget() if item in FIGURES and profile != "paper" else sweep.budget
    budget = _budget(usual, max_bytes, max_rows)
    if budget != usual:  # whoever sets a budget wants the runs that fit it
        size = size._replace(most_rows=float("inf"))
        sweep = replace(sweep, panels=tuple(replace(p, most_seconds=float("inf")) for p in sweep.panels))
    if algorithms is not None:
        known = WITH_MATRICES if sweep.counts_pairs else known_names()
        sweep = replace(sweep, algorithms=_listed("algorithms", algorithms, sweep.algorithms))
        for name in sweep.algorithms:
            if not isinstance(name, str) or split_name(name)[0] not in known:
                raise unknown("algorithm", name, known)
            checked_steps(*split_name(name))
    parameters = [panel.parameter for panel in sweep.panels if panel.parameter]
    for name in values:
        if name not in parameters:
            raise unknown("parameter", name, parameters)
    panels: list[Panel] = []
    for panel in sweep.panels:
        changed = _with_settings(panel, settings) if settings and panel.parameter else panel
        points = _values(changed, size, values.get(panel.parameter or ""))
        if changed.fixed != panel.fixed and values.get(panel.parameter or "") is None:
            points = _that_can_be_drawn(changed, points, panels[0].values if panel.name == SCALED else ())
        if not any(map(takes_order, sweep.algorithms_of(panel))):
            changed = replace(changed, order=None)
        panels.append(replace(_sized(sweep, changed, size, instances), values=points))
    seed += sweep.seed  # the large runs have other problems than the figures
    sweep = replace(
        sweep, panels=tuple(panels), profile=profile, seed=seed, latency=float(latency), budget=budget
    )
    check_size(sweep := replace(sweep, instances=sweep.instances_of(panels[0]) if panels else 1))
    return sweep


def sweeps_for(
    item: str, parameters: Mapping[str, Any], settings: Mapping[str, Any] | None = None
) -> dict[str, Sweep]:
    """All that an item's notebook runs, given its parameters among other names."""
    profile = "paper" if parameters.get("redraw") is True else parameters.get("profile", "quick")
    names = [*_SHARED, *(panel.parameter for name in ITEM_SWEEPS[item] for panel in SWEEPS[name].panels)]
    given = {name: parameters[name] for name in names if name and name in parameters}
    if parameters.get("redraw") is True and item in (*FIGURES, "table2"):
        # Nothing is solved, so the limits are only checked, and the committed budget stays.
        _budget(Budget(), given.pop("max_bytes", None), given.pop("max_rows", None))
    sweeps = configure_all(item, profile, settings=settings, **given)
    for name in SIDE_SWEEPS.get(item, ()):
        sweeps[name] = configure(name, profile, seed=given.get("seed", 0), instances=given.get("instances"))
    return sweeps


def configure_all(item: str, profile: str = "quick", **parameters: Any) -> dict[str, Sweep]:
    """Give all the sweeps of an `item` in a `profile`. The keywords are those of `configure`.

    Table 2 takes its values by figure.
    """
    sweeps = {}
    for name in ITEM_SWEEPS[item]:
        theirs = {panel.parameter for other in ITEM_SWEEPS[item] for panel in SWEEPS[other].panels}
        own = {panel.parameter for panel in SWEEPS[name].panels}
        chosen = {key: value for key, value in parameters.items() if key in own or key not in theirs}
        if item == "table2":
            chosen |= {key: _by_figure(key, chosen[key]).get(name) for key in chosen if key in own}
        sweeps[name] = configure(name, profile, **chosen)
    return sweeps


def _by_figure(name: str, values: Any) -> Mapping[str, Any]:
    if values is not None and not isinstance(values, Mapping):
        raise InputError(f"Table 2 takes {name} by figure, such as {{'fig13': [5, 10]}}, not {values!r}")
    for item in values or {}:
        if item not in ITEM_SWEEPS["table2"]:
            raise unknown(f"figure in {name}", item, ITEM_SWEEPS["table2"])
    return values or {}


def _budget(budget: Budget, max_bytes: int | None, max_rows: int | None) -> Budget:
    for name, limit, value in ("max_bytes", "table_bytes", max_bytes), ("max_rows", "rows", max_rows):
        if value is not None:
            try:
                budget = replace(budget, **{limit: value})
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
    return budget


def _with_settings(panel: Panel, settings: Mapping[str, Any]) -> Panel:
    fixed = dict(panel.fixed)
    fixed |= {
        name: settings[name]
        for name in settings
        if name != panel.varies and takes_argument(panel.generator, name)
    }
    if panel.name == SCALED and "n" in fixed:
        sizes = {"n": fixed["n"], "scaled_n": settings.get("scaled_n", panel.fixed["n"])}
        for name, size in sizes.items():
            require_integer(name, size, 1)
        fixed["n"] = min(sizes.values())
    for name in "planted", "signed":
        if not isinstance(fixed.get(name, True), bool):
            raise InputError(f"{name} must be True or False, not {fixed[name]!r}")
    return replace(panel, fixed=recorded_arguments(replace(panel, fixed=fixed)))


def _that_can_be_drawn(
    panel: Panel, points: tuple[float, ...], others: tuple[float, ...]
) -> tuple[float, ...]:
    """Under other settings, the scaled problems keep the points that exist, or else take the `others`."""
    kept, errors = [], []
    for x in dict.fromkeys([*points, *others]):
        try:
            panel.problem(x, seed=0)
            kept.append(x)
        except InputError as error:
            errors.append(_placed(error, panel, x))
    if errors and not (others and kept):
        raise errors[0]
    return tuple([x for x in kept if x in points] or kept)


def _placed(error: InputError, panel: Panel, x: float) -> InputError:
    """The error names the points' parameter, unless another setting is plainly at fault."""
    if str(error).startswith(tuple(f"{name} must" for name in panel.fixed)) or "unknown" in str(error):
        return error
    return InputError(f"{panel.parameter}: {error} (at {panel.varies} = {x!r})")


def _sized(sweep: Sweep, panel: Panel, size: Profile, instances: int | None) -> Panel:
    most = size.stated if panel.name == STATED else size.other
    if sweep.item == "ablation_steps":
        most = size.ablated if panel.measured == 0 else size.other
    panel = replace(panel, instances=instances or min(most, sweep.instances_of(panel)))
    if panel.name == STATED and not sweep.counts_pairs:
        panel = replace(panel, measured=size.measured, most_rows=size.most_rows)
    elif panel.least_bytes or panel.most_rows < float("inf"):
        panel = replace(panel, most_rows=min(panel.most_rows, size.most_rows))
    return panel


def _values(panel: Panel, size: Profile, values: Sequence[float] | None) -> tuple[float, ...]:
    if values is None:
        last, most = len(panel.values) - 1, size.other_points
        if panel.name != STATED and most and last >= most:
            return tuple(panel.values[round(last * k / (most - 1))] for k in range(most))
        return panel.values[: size.points]
    values = _listed(str(panel.parameter), values, panel.values)
    for x in values:
        try:
            require_number(panel.varies, x, 0)
            panel.problem(x, seed=0)
        except InputError as error:
            raise _placed(error, panel, x) from None
    return tuple(sorted(values))


def _listed(name: str, values: Sequence[Any], example: tuple[Any, ...]) -> tuple[Any, ...]:
    if isinstance(values, str) or not isinstance(values, Sequence) or not values:
        raise InputError(
            f"{name} must be a list such as {list(example[:2])}, not {values!r} "
            f"(plain papermill takes one as -y '{name}: [...]')"
        )
    if any(values.count(value) > 1 for value in values):
        raise InputError(f"{name} repeats a value: {values!r}")
    return tuple(values)
