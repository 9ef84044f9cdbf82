"""Scores a frequency plan from a CELAR folder's raw files. It shares no code with the package."""

from pathlib import Path


def _lines(folder, kind):
    files = [file for file in Path(folder).iterdir() if file.name.lower().startswith(kind)]
    text = files[0].read_bytes().replace(b"\0", b"").decode() if files else ""
    return [line.split() for line in text.replace("=", " = ").splitlines() if len(line.split()) > 1]


def score(folder, assignment):
    """The cost of an assignment of frequencies to link numbers, or None if it breaks a hard rule."""
    plan = {int(link): int(frequency) for link, frequency in assignment.items()}
    weights = {line[0]: int(line[2]) for line in _lines(folder, "cst") if len(line) == 3 and line[1] == "="}
    domains = {line[0]: [int(value) for value in line[2:]] for line in _lines(folder, "dom")}
    broken = []
    for link, domain, *initial in _lines(folder, "var"):
        if plan[int(link)] not in domains[domain]:
            return None
        if initial and plan[int(link)] != int(initial[0]):
            broken.append("b" + (initial[1] if initial[1:] else "0"))
    for x, y, *rest in _lines(folder, "ctr"):
        sign, k, *index = rest[1:] if rest[0].isalpha() else rest
        distance = abs(plan[int(x)] - plan[int(y)])
        if not (distance > int(k) if sign == ">" else distance == int(k)):
            broken.append("a" + (index[0] if index else "0"))
    if "a0" in broken or "b0" in broken:
        return None
    return sum(weights[rule] for rule in broken)
