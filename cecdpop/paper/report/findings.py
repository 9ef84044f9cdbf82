"""What the committed results show, in the words and tables that the README and the docs quote."""

from functools import cache

import pandas as pd

from cecdpop.experiments.averages import check_planted
from cecdpop.model.quantities import byte_size
from cecdpop.paper import ablation
from cecdpop.paper import tables as tabulate
from cecdpop.paper.pairs import mean_pairs
from cecdpop.paper.report.notebooks import items
from cecdpop.paper.settings import FIGURES, STATED, SWEEPS, title
from cecdpop.paper.sources import committed
from cecdpop.paper.verdicts import RULE, Verdict, all_verdicts, runtime_verdicts

PAPERS_MEMORY = 16e9
NEAR_ZERO = 10  # percentage points: about the most that a reduction moves when it is timed again
SUBJECTS = {
    "fig01_04": "A DCOP and its pseudo-trees",
    "fig05_09": "The worked example, with a widget",
    "table1": "Pairs removed by CeC",
    "table2": "All runtime claims",
    "ablation": "What each step gains",
}
PICTURES = {"fig01_04": "fig04", "fig05_09": "fig09", "ablation": "ablation_steps"}


def main_finding() -> str:
    verdicts, gains = runtime_verdicts(committed(FIGURES)), _gains()
    by_panel = gains[gains.step == "then CeC"].groupby("panel").seconds
    of_cec = by_panel.agg(lambda sizes: " to ".join(map(tabulate.factor, sorted({sizes.min(), sizes.max()}))))
    runnable = (verdicts.as_stated != Verdict.CANNOT_BE_RUN).sum() or "None"
    return (
        f"**Finding.** {runnable} of the paper's {len(verdicts)} runtime claims can be run as stated: at its "
        "sizes, exact UTIL tables exceed our budget of 1 GB (its machine had 16 GB). On problems scaled down "
        f"until every algorithm finishes, the verdicts are {_tally(verdicts)}. Most of CeC-DPOP's gain over "
        "DPOP comes from arc consistency and sparse tables; cross-edge consistency itself makes it "
        f"{of_cec['random']} times as fast on our random problems, and {of_cec['RLFA']} times on radio link "
        "frequency assignment (RLFA)."
    )


@cache
def _gains() -> pd.DataFrame:
    return ablation.speed_ups(committed(["ablation_steps"]), ablation.STEPS)


def findings() -> dict[str, str | pd.DataFrame]:
    """By the name of their place in the pages."""
    figures, verdicts = committed(FIGURES), all_verdicts(committed(SWEEPS))
    is_runtime = verdicts.baseline.notna()
    dense = figures[(figures.panel == STATED) & figures.algorithm.isin(["dpop", "bfs-dpop"])]
    too_large = dense[dense.needed_bytes > PAPERS_MEMORY]
    by_cpu = runtime_verdicts(figures, "cpu_seconds")
    latencies = ablation.speed_ups(committed(["ablation_latency"]), ablation.TREES)
    literal = ablation.feasibility(committed(["ablation_literal"]))
    margins = verdicts[is_runtime][["interval_low", "interval_high"]].abs().min(axis=1)
    return {
        "borderline": f"{(margins < NEAR_ZERO).sum()} intervals end within {NEAR_ZERO} percentage points",
        "finding": f"\n\n{main_finding()}\n\n",
        "map": _map(verdicts),
        "rule": f"\n\n{RULE}\n\n",
        "agreement": check_planted(figures),
        "runtime verdicts": tabulate.verdict_table(verdicts[is_runtime]),
        "pair verdicts": tabulate.verdict_table(verdicts[~is_runtime]),
        "completion": tabulate.completion_table(figures),
        "points": tabulate.point_table(figures),
        "measures": tabulate.measure_table(figures),
        "pairs": tabulate.pair_table(mean_pairs(committed(["table1"]))),
        "steps": tabulate.step_table(_gains()),
        "latency": tabulate.latency_table(ablation.winning_latency(latencies)),
        "feasibility": tabulate.feasibility_table(literal),
        "beyond 16 GB": f"{len(too_large):,} of their {len(dense):,} stated runs",
        "largest need": byte_size(int(dense.needed_bytes.max())),
        "by CPU time": _tally(by_cpu),
        "scaled sizes": _scaled_sizes(),
    }


def _tally(verdicts: pd.DataFrame) -> str:
    counts = verdicts.verdict.value_counts()
    return ", ".join(f"*{verdict}* ({counts[verdict]})" for verdict in Verdict if verdict in counts)


def _scaled_sizes() -> str:
    sizes = {
        item: sweep.panels[1].settings(sweep.panels[1].values[-1])["n"] for item, sweep in FIGURES.items()
    }
    return ", ".join(f"{n} for {title(item)}" for item, n in sizes.items())


def _map(verdicts: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for item, notebook in items().items():
        own = verdicts[verdicts.baseline.notna() if item == "table2" else verdicts["item"] == item]
        words = "; ".join(
            f"{v.claim.removeprefix('runtime against ')}: *{v.verdict}*" for v in own.itertuples()
        )
        if item == "table2":
            words = _tally(own)
        subject = SUBJECTS.get(item) or f"{SWEEPS[item].axis_label}, {SWEEPS[item].problems}"
        picture = PICTURES.get(item, item)
        links = f"[{subject}](notebooks/{notebook.name})", f"[{picture}](figures/{picture}.png)"
        rows.append(
            (title(item), *links, "Scaled. " * bool((own.rests_on != STATED).any()) + (words or "no claim"))
        )
    return pd.DataFrame(rows, columns=["Item", "Notebook", "Figure", "Verdicts"])
