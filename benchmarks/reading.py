"""Streets and files: time and memory at ten times the usual size, and refusing what is too large."""

import resource
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import loky
import networkx as nx
import numpy as np
import pandas as pd

import mr_notebook as mr
from benchmarks.common import header, peak_megabytes, row


def alone(work: Callable[[], Any]) -> Any:
    """Run in a fresh process, under a cap of 4 GB."""

    def capped() -> Any:
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
        return work()

    with loky.ProcessPoolExecutor(1) as pool:
        return pool.submit(capped).result()


def timed(work: Callable[[], Any]) -> str:
    began, refused = time.perf_counter(), ""
    try:
        work()
    except mr.InputError:
        refused = "refused in "
    return f"{refused}{time.perf_counter() - began:.2f} s, {peak_megabytes():.0f} MB"


def streets() -> list[str]:
    rng, graph = np.random.default_rng(0), nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from(
        (a * 400 + b, {"x": a / 1000, "y": b / 1000}) for a in range(250) for b in range(400)
    )
    for (a, b), (c, d) in nx.grid_2d_graph(250, 400).to_directed().edges:
        graph.add_edge(a * 400 + b, c * 400 + d, length=rng.uniform(110, 150))
    vans, homes, lockers = (
        pd.DataFrame(rng.uniform(0, (0.249, 0.399), (count, 2)), columns=["lon", "lat"])
        for count in (10, 2000, 200)
    )
    ours = timed(lambda: mr.Instance.from_graph(graph, repairmen=vans, clients=homes, meeting_places=lockers))
    began = time.perf_counter()
    for source in range(0, 100_000, 10_000):
        nx.single_source_dijkstra_path_length(graph, source, weight="length")
    return [
        ours,
        f"{(time.perf_counter() - began) * 41:.0f} s for the same 410 searches, from a sample of 10",
    ]


def files(folder: Path) -> None:
    rng = np.random.default_rng(0)
    homes = pd.DataFrame({"lat": rng.uniform(60, 61, 20_000), "lon": rng.uniform(24, 25, 20_000)})
    lockers = homes[:200]
    homes.to_csv(folder / "a.csv")
    homes.to_excel(folder / "a.xlsx")
    mr.Instance.from_tables(homes, 10, lockers).save(folder / "a.json")
    nodes = "".join(f"{at} {x} {y}\n" for at, (x, y) in enumerate(rng.integers(9999, size=(5000, 2)), 1))
    head = "DIMENSION: {}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    (folder / "a.tsp").write_text(head.format(5000) + nodes)
    for name, settings, baseline in (
        ("a.csv", {"meeting_places": lockers}, pd.read_csv),
        ("a.xlsx", {"meeting_places": lockers}, pd.read_excel),
        ("a.json", {}, lambda path: pd.read_json(path, typ="series")),
        ("a.tsp", {}, lambda path: np.loadtxt(path, skiprows=3)),
    ):
        path, size = folder / name, "5,000 nodes" if name == "a.tsp" else "20,000 clients, 200 lockers"
        ours = alone(lambda path=path, settings=settings: timed(lambda: mr.load(path, **settings)))
        row(
            f"{path.suffix}, {size}",
            ours,
            alone(lambda path=path, read=baseline: timed(lambda: read(path))) + " to parse",
        )

    (folder / "900-million-nodes.tsp").write_text(head.format(900_000_000) + nodes)
    (folder / "deeply-nested.json").write_text("[" * 2_000_000)
    (folder / "ten-million-rows.csv").write_text("x,y\n" + "1,2\n" * 10_000_000)
    with (
        zipfile.ZipFile(
            folder / "unpacks-to-2-GB.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(200):
            sheet.write(b" " * 10_000_000)
    for path in sorted(folder.glob("*-*")):
        row(path.name, alone(lambda path=path: timed(lambda: mr.load(path))), "")


if __name__ == "__main__":
    header("input", "ready to solve", "networkx, pandas or NumPy")
    row("100,000 junctions, 2,000 clients, 200 lockers", *alone(streets))
    with tempfile.TemporaryDirectory() as scratch:
        files(Path(scratch))
