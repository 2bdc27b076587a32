"""A networkx graph read into arrays. The graph itself is never changed."""

from functools import cached_property
from typing import Any

import numpy as np

from mr_notebook.io.entries import Entry
from mr_notebook.model import checks, limits
from mr_notebook.model.arrays import Floats
from mr_notebook.model.errors import InputError, listed, shown
from mr_notebook.model.extras import require
from mr_notebook.model.streets import Snapper, Streets

_USUAL_ATTRIBUTES = ("length", "weight", "distance", "travel_time")
_OSM_UNITS = {"length": "m", "travel_time": "s"}
_DEGREES = ("epsg:4326", "4326", "wgs84", "ogc:crs84", "+init=epsg:4326")


class StreetMap:
    """Numbered junctions and edges. A graph with a ``crs`` is geographic: its points become (lon, lat)."""

    def __init__(self, graph: Any, attribute: str | None, what: str) -> None:
        if not hasattr(graph, "is_directed") or not len(graph):
            raise InputError(f"{what} is {shown(graph)}; give a networkx graph with at least one node.")
        limits.check_count(len(graph), limits.MAX_JUNCTIONS, f"nodes in {what}")
        self.what, self.names = what, [str(node) for node in graph]
        self._index = {name: at for at, name in enumerate(self.names)}
        if len(self._index) < len(graph):
            twice = next(name for at, name in enumerate(self.names) if self._index[name] != at)
            raise InputError(f"Two nodes of {what} both read {shown(twice)}; rename one.")
        edges = list(graph.edges(data=True))
        self.attributes = set().union(*(data for *_, data in edges))
        self.attribute = attribute or next((a for a in _USUAL_ATTRIBUTES if a in self.attributes), "length")
        self._crs = graph.graph.get("crs")
        self.unit = None if self._crs is None else _OSM_UNITS.get(self.attribute)
        self.points = self._points(graph)
        self.geographic = self._crs is not None and self.points is not None
        position = {node: at for at, node in enumerate(graph)}
        self.ends = np.array([(position[a], position[b]) for a, b, _ in edges], dtype=np.int64).reshape(-1, 2)
        self.lengths = np.array([self._length(*edge) for edge in edges], dtype=float)
        self.bends = self._bends(edges)
        if not graph.is_directed():
            self.bends |= {edge + len(edges): line[::-1] for edge, line in self.bends.items()}
            self.ends, self.lengths = (
                np.concatenate([self.ends, self.ends[:, ::-1]]),
                np.tile(self.lengths, 2),
            )

    def junction(self, node: Any) -> int | None:
        return None if node is None else self._index.get(str(node))

    def point(self, junction: int) -> tuple[float, float] | None:
        return (
            None
            if self.points is None
            else (float(self.points[junction, 0]), float(self.points[junction, 1]))
        )

    def located(self, entry: Entry) -> tuple[float, float]:
        """An entry's point in this map's coordinates. Its x and y are in the graph's own system."""
        assert entry.point is not None
        if entry.geographic and not self.geographic:
            raise InputError(
                f"{entry.where} has a latitude and longitude, but {self.what} has no crs or no coordinates; "
                "give its nodes x and y, and set graph.graph['crs'], such as 'epsg:4326'."
            )
        across, up = entry.point if entry.geographic else self._in_degrees(np.array([entry.point]))[0]
        return float(across), float(up)

    def nearest(self, point: tuple[float, float]) -> tuple[int, float]:
        return self._snapper.nearest(point)

    def streets(self, anchors: list[int]) -> Streets:
        return Streets(len(self.names), self.ends, self.lengths, anchors, self.points, self.bends)

    @cached_property
    def _snapper(self) -> Snapper:
        assert self.points is not None
        return Snapper(self.points, self.ends, self.geographic)

    def _length(self, tail: Any, head: Any, data: dict[str, Any]) -> float:
        value = data.get(self.attribute)
        if type(value) is float and 0 <= value <= checks.LARGEST:
            return value
        edge = f"the edge from {shown(tail)} to {shown(head)} in {self.what}"
        if value is None:
            raise InputError(
                f"There is no {shown(self.attribute)} on {edge}, which has "
                f"{listed(data, 20) or 'no attributes'}; add it, or name the attribute that holds the "
                "distance with weight=."
            )
        return checks.number(value, f"The {self.attribute} of {edge}")

    def _points(self, graph: Any) -> Floats | None:
        rows = [
            (data["x"], data["y"]) if "x" in data and "y" in data else data.get("pos")
            for data in graph.nodes.values()
        ]
        if any(row is None for row in rows):
            return None
        try:
            points = np.array(rows, dtype=float).reshape(len(rows), 2)
        except (TypeError, ValueError):
            raise InputError(
                f"The nodes of {self.what} have coordinates that are not numbers; convert them."
            ) from None
        points = self._in_degrees(points)
        for at in np.flatnonzero(~np.isfinite(points).all(axis=1))[:1]:
            raise InputError(
                f"Node {shown(self.names[at])} of {self.what} is at {shown(rows[at])}; correct it."
            )
        return points

    def _bends(self, edges: list[Any]) -> dict[int, Floats]:
        bends = {}
        for at, (*_, data) in enumerate(
            edges if self.points is not None and "geometry" in self.attributes else ()
        ):
            shape = data.get("geometry")
            if getattr(shape, "geom_type", None) == "LineString" and len(shape.coords) > 2:
                line = self._in_degrees(np.array(shape.coords)[:, :2])
                gaps = np.abs(line[[0, -1]] - np.array(self.point(self.ends[at, 0]))).sum(axis=1)
                bends[at] = line[1:-1] if gaps[0] <= gaps[1] else line[-2:0:-1]
        return bends

    def _in_degrees(self, points: Floats) -> Floats:
        if self._transformer is None:
            return points
        return np.column_stack(self._transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))

    @cached_property
    def _transformer(self) -> Any:
        if self._crs is None or str(self._crs).lower() in _DEGREES:
            return None
        pyproj = require("pyproj", "geo", "A projected graph")
        try:
            return pyproj.Transformer.from_crs(self._crs, 4326, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"The crs of {self.what} is {shown(self._crs)}; give one such as 'epsg:3067'."
            ) from None
