"""Refuses a parameter that papermill was given and that the notebook lacks."""

import ast

from IPython import get_ipython

from cecdpop.errors import unknown

_INJECTED = "# Parameters\n"  # the first line of the cell that papermill adds


def check_parameters() -> None:
    """Stop at a misspelt parameter, of which papermill only warns. Call it in the cell after the parameters.

    It reads the text of the two cells that were run last, and none of the notebook's variables.
    """
    shell = get_ipython()
    cells = shell.history_manager.input_hist_parsed if shell else []
    if len(cells) < 3 or not cells[-2].startswith(_INJECTED) or not (known := _assigned_names(cells[-3])):
        return
    for name in _assigned_names(cells[-2]):
        if name not in known:
            raise unknown("parameter", name, known)


def _assigned_names(source: str) -> list[str]:
    nodes = ast.walk(ast.parse(source))
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
