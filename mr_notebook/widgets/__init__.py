"""Notebook widgets. They hold state and draw records; the algorithms are elsewhere."""

from mr_notebook.widgets.explorer import Explorer
from mr_notebook.widgets.view import StageView

__all__ = ["Explorer", "StageView"]
