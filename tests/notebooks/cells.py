"""Runs a notebook's cells in this process, which is quicker than a kernel and leaves their names in reach."""

import matplotlib.pyplot as plt
import nbformat

from cecdpop.paths import NOTEBOOKS


def read(name):
    return nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4)


def run(cells, **parameters):
    names = {"__name__": "__main__"}
    for cell in cells:
        if cell.cell_type == "code":
            exec(cell.source.replace("%matplotlib inline", ""), names)
            if "parameters" in cell.metadata.get("tags", ()):
                names |= parameters
    plt.close("all")
    return names
