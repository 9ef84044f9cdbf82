"""Where the notebooks and the data are: inside the package in a wheel, beside it in a checkout."""

from os import PathLike
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

NOTEBOOKS = _ROOT / "notebooks"
DATA = _ROOT / "data"  #: The folder of the committed results, the published numbers and the examples.


def out_folder(out: str | PathLike[str]) -> Path:
    """Give the path of the output folder `out`.

    JupyterLab starts a kernel in the notebook's folder. There, ``"out"`` still means the checkout's own.
    """
    path = Path(out)
    return _ROOT / path if path.parts[:1] == ("out",) and Path.cwd().resolve() == NOTEBOOKS else path
