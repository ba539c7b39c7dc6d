"""What every plot shares. matplotlib is loaded only when one is asked for."""

import os

from hyblast.errors import HyblastError
from hyblast.system.output import open_output

_KINDS = ("png", "svg", "pdf")


class Plot:
    """A plot's file. Making one checks all that can be checked, so that a long run does not end in a refusal."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._kind = os.path.splitext(path)[1][1:].lower()
        if self._kind not in _KINDS:
            raise HyblastError(f"{path}: a plot's name must end in .png, .svg or .pdf")
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise HyblastError(f"{path}: no such folder")
        if os.path.isdir(path):
            raise HyblastError(f"{path}: Is a directory")
        try:
            from matplotlib.figure import Figure
        except ImportError:
            raise HyblastError("plots need matplotlib: pip install 'hyblast[plot]'") from None
        self._figure: Figure = Figure(layout="constrained")

    def _save(self) -> None:
        with open_output(self._path) as file:
            self._figure.savefig(file, format=self._kind, dpi=130)
