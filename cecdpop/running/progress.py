"""Progress bars for long runs, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

DELAY_SECONDS = 1.5  # a shorter run shows nothing


@contextmanager
def search_progress(name: str, shown: bool) -> Iterator[Callable[[int, float | None, float], None] | None]:
    """A bar of cec-bnb's nodes, with its best objective and its bound."""
    if not shown:
        yield None
        return
    from tqdm import tqdm

    with tqdm(desc=name, unit=" nodes", unit_scale=True, delay=DELAY_SECONDS, leave=False) as bar:

        def report(nodes: int, best: float | None, bound: float) -> None:
            bar.set_postfix_str(f"best {best}, bound {bound}", refresh=False)
            bar.update(nodes - bar.n)

        yield report


@contextmanager
def join_progress(name: str, expected_rows: int | None) -> Iterator[Callable[[int], None] | None]:
    """A bar of the rows visited, with the time left. Without `expected_rows` nothing is shown."""
    if expected_rows is None:
        yield None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {n_fmt} of about {total_fmt} rows, about {remaining} left"
    options = {"unit_scale": True, "delay": DELAY_SECONDS, "leave": False, "smoothing": 0.05}
    with tqdm(desc=name, total=min(expected_rows, 2**62), bar_format=layout, **options) as bar:

        def report(rows: int) -> None:
            bar.total = max(bar.total, 1.05 * rows)
            bar.update(max(0, rows - bar.n))

        yield report


@contextmanager
def count_progress(name: str, unit: str, total: int | None, shown: bool) -> Iterator[Callable[[int], None]]:
    """A bar that counts `unit`s, out of a `total` if one is known. Yields the function that moves it."""
    if not shown:
        yield lambda _: None
        return
    from tqdm import tqdm

    options = {"unit_scale": total is None, "delay": DELAY_SECONDS, "leave": False}
    with tqdm(desc=name, total=total, unit=f" {unit}", **options) as bar:
        yield lambda done: bar.update(max(0, done - bar.n))
