"""A sweep under a profile, with a notebook's parameters checked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cecdpop.errors import InputError, require_integer, require_number, unknown
from cecdpop.paper.settings import ITEM_SWEEPS, PROFILES, SWEEPS, Panel, Sweep
from cecdpop.solving.algorithms import NAMES

WITH_MATRICES = ("brc-dpop", "cec-dpop")


def configure(
    item: str,
    profile: str = "quick",
    *,
    instances: int | None = None,
    seed: int = 0,
    algorithms: Sequence[str] | None = None,
    latency: float = 0.0,
    **values: Sequence[float] | None,
) -> Sweep:
    """`values` replace the panels' own, as in ``stated_values=[10, 20]``. None keeps the profile's."""
    if item not in SWEEPS:
        raise unknown("item", item, SWEEPS)
    if not isinstance(profile, str) or profile not in PROFILES:
        raise unknown("profile", profile, PROFILES)
    sweep = SWEEPS[item]
    instances = PROFILES[profile].instances if instances is None else instances
    require_integer("instances", instances, 1)
    require_integer("seed", seed, 0)
    require_number("latency", latency, 0)
    if algorithms is not None:
        known = WITH_MATRICES if sweep.counts_pairs else NAMES
        sweep = replace(sweep, algorithms=_listed("algorithms", algorithms, sweep.algorithms))
        for name in sweep.algorithms:
            if name not in known:
                raise unknown("algorithm", name, known)
    parameters = [panel.parameter for panel in sweep.panels if panel.parameter]
    for name in values:
        if name not in parameters:
            raise unknown("parameter", name, parameters)
    panels = tuple(_panel(panel, profile, values.get(panel.parameter or "")) for panel in sweep.panels)
    settings: dict[str, Any] = {"profile": profile, "instances": instances, "seed": seed}
    return replace(sweep, panels=panels, latency=float(latency), **settings)


def configure_all(item: str, profile: str = "quick", **parameters: Any) -> dict[str, Sweep]:
    """The sweeps of a notebook that may have several. Table 2 takes its values by figure."""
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


def _panel(panel: Panel, profile: str, values: Sequence[float] | None) -> Panel:
    if values is None:
        return replace(panel, values=panel.values[: PROFILES[profile].points])
    values = _listed(str(panel.parameter), values, panel.values)
    for x in values:
        try:
            require_number(panel.varies, x, 0)
            panel.problem(x, seed=0)
        except InputError as error:
            raise InputError(f"{panel.parameter}: {error}") from None
    return replace(panel, values=tuple(sorted(values)))


def _listed(name: str, values: Sequence[Any], example: tuple[Any, ...]) -> tuple[Any, ...]:
    if isinstance(values, str) or not isinstance(values, Sequence) or not values:
        raise InputError(
            f"{name} must be a list such as {list(example[:2])}, not {values!r} "
            f"(plain papermill takes one as -y '{name}: [...]')"
        )
    if any(values.count(value) > 1 for value in values):
        raise InputError(f"{name} repeats a value: {values!r}")
    return tuple(values)
