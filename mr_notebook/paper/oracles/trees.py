"""Small helpers on trees and walks in a table of distances."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_array

from mr_notebook.model.arrays import Floats, Ints
from mr_notebook.paper.oracles.protocol import Edges, Walk


def walk_length(distances: Floats, walk: Sequence[int] | Ints) -> float:
    """The length of the direct moves along ``walk``."""
    nodes = np.asarray(walk, dtype=np.int64)
    return float(distances[nodes[:-1], nodes[1:]].sum())


def tree_length(distances: Floats, edges: Iterable[tuple[int, int]]) -> float:
    """The total length of ``edges``."""
    return float(sum(distances[edge] for edge in edges))


def path_edges(walk: Sequence[int]) -> Edges:
    """The moves of a walk."""
    return tuple(pairwise(walk))


def depth_first(edges: Iterable[tuple[int, int]], root: int) -> Walk:
    """The nodes joined to ``root``, in an order whose walk is at most twice as long as the edges."""
    graph = nx.Graph(list(edges))
    graph.add_node(root)
    return tuple(nx.dfs_preorder_nodes(graph, root))


def spanning_tree(distances: Floats, nodes: Iterable[int]) -> Edges:
    """A minimum spanning tree of ``nodes``."""
    chosen = np.unique(np.fromiter(nodes, dtype=np.int64))
    tree = csgraph.minimum_spanning_tree(_as_graph(distances[np.ix_(chosen, chosen)])).tocoo()
    return tuple(zip(chosen[tree.row].tolist(), chosen[tree.col].tolist(), strict=True))


def closure(lengths: Floats) -> Floats:
    """Shortest paths in a symmetric table, where infinity is no edge and 0 is a free one."""
    paths = csgraph.shortest_path(csgraph.csgraph_from_dense(lengths, null_value=np.inf), directed=False)
    return np.minimum(paths, paths.T)


def _as_graph(lengths: Floats) -> csr_array:
    # SciPy reads 0 as no edge, and in a dense table anything tiny too.
    return csr_array(np.triu(np.maximum(lengths, np.finfo(float).tiny), 1))
