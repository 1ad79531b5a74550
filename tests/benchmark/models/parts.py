"""The register of models, and the random data that they are made from."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import sparse, spatial

Array = NDArray[Any]
Builder = Callable[[int, int], cp.Problem]


class Model(NamedTuple):
    """`build(seed, size)` gives a problem; `optimum` is that of seed 0 at this size."""

    build: Builder
    kind: str
    size: int
    optimum: float


MODELS: dict[str, Model] = {}


def model(kind: str, size: int, optimum: float) -> Callable[[Builder], Builder]:
    def register(build: Builder) -> Builder:
        MODELS[build.__name__] = Model(build, kind, size, optimum)
        return build

    return register


def regression_data(rng: Generator, samples: int, features: int) -> tuple[Array, Array]:
    """A dense design, and noisy responses to a fifth of its features."""
    design = rng.normal(size=(samples, features))
    weights = rng.normal(size=features) * (rng.random(features) < 0.2)
    return design, design @ weights + rng.normal(size=samples)


def neighbour_edges(points: Array, count: int) -> Array:
    """The edges (i, j), i < j, from each point to its nearest ones."""
    nearest = spatial.KDTree(points).query(points, count + 1)[1][:, 1:]
    pairs = np.column_stack([np.repeat(np.arange(len(points)), count), nearest.ravel()])
    return np.unique(np.sort(pairs), axis=0)


def network_edges(rng: Generator, nodes: int, count: int) -> Array:
    """The edges of a connected, nearly planar graph: near neighbours and a shortest spanning tree."""
    points = rng.random((nodes, 2))
    tree = sparse.csgraph.minimum_spanning_tree(spatial.distance_matrix(points, points))
    return np.unique(
        np.sort(np.vstack([neighbour_edges(points, count), np.transpose(tree.nonzero())])), axis=0
    )


def incidence_of(edges: Array, nodes: int) -> Any:
    """Nodes by edges."""
    columns = np.repeat(np.arange(len(edges)), 2)
    return sparse.csr_array((np.tile([1.0, -1.0], len(edges)), (edges.ravel(), columns)), (nodes, len(edges)))


def laplacian_of(edges: Array, nodes: int, weights: Array) -> Any:
    incidence = incidence_of(edges, nodes)
    return incidence @ sparse.diags_array(weights) @ incidence.T


def random_laplacian(rng: Generator, nodes: int) -> Any:
    """Of a random graph with about four edges at each node."""
    edges = np.argwhere(np.triu(rng.random((nodes, nodes)) < 4 / nodes, 1))
    return laplacian_of(edges, nodes, np.ones(len(edges)))


def stable_matrix(rng: Generator, order: int) -> Array:
    matrix = rng.normal(size=(order, order)) / np.sqrt(order)
    return np.asarray(matrix - (np.linalg.eigvals(matrix).real.max() + 0.5) * np.eye(order))


def complex_normal(rng: Generator, rows: int, columns: int) -> Array:
    return rng.normal(size=(rows, columns)) + 1j * rng.normal(size=(rows, columns))


def random_choi(rng: Generator, dim: int) -> Array:
    """Of a random channel with three Kraus operators; the output comes first."""
    kraus = np.linalg.qr(complex_normal(rng, 3 * dim, dim))[0].reshape(3, dim * dim)
    return np.asarray(kraus.T @ kraus.conj())
