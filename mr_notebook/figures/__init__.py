"""Records as plain Plotly figures. Nothing here solves, and nothing imports widgets."""

from mr_notebook.figures.embedding import embed, site_assets
from mr_notebook.figures.plain import animate, draw, sweep

__all__ = ["animate", "draw", "embed", "site_assets", "sweep"]
