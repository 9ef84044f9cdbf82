"""Lets small problems reach what only long searches otherwise do."""

from cecdpop.bnb import breeding, consistency, coordinator, cross_edges, frontier, part


def hurry(monkeypatch):
    """Reduce at once, pause every kernel as soon as it can, and breed, refine and reorder from the start."""
    monkeypatch.setattr(coordinator, "FEW_ENTRIES", 0)
    monkeypatch.setattr(part, "LONG_SEARCH", 1)
    monkeypatch.setattr(part, "CALL_WORK", 2000)
    monkeypatch.setattr(frontier, "DEAD_ENDS", 2)
    for module in breeding, consistency, cross_edges, part:
        monkeypatch.setattr(module, "STEP_WORK", 2000 if module is breeding else 1)
