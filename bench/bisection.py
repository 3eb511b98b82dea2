"""graph.bisect beside METIS at equal balance, and Table 2 of paper 43. It resumes if interrupted.

Name the parts to run, or none for all: published, large, speed, paper.
"""

import csv
import os
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import mean, stdev
from typing import TypeAlias

import numpy as np
import pymetis
from harness import Record, Run, lionet, print_table, remembered
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

GRAPHS = Path(os.environ["LIONET_DATA"], "graphs")
METIS_SEEDS = 100
PAPER_SEEDS = 10
# Table 2's mean deviations from its best cut. Its tree model is repeated only on 124 vertices.
TABLE_2 = {
    "G124.02": {"exponential": 0.32, "umda": 0.61, "tree": 0.19},
    "G124.16": {"exponential": 0.04, "umda": 0.05, "tree": 0.01},
    "G250.01": {"exponential": 0.40, "umda": 0.49},
    "G250.02": {"exponential": 0.10, "umda": 0.14},
    "G250.04": {"exponential": 0.04, "umda": 0.10},
    "G250.08": {"exponential": 0.05, "umda": 0.05},
}

Sides: TypeAlias = NDArray[np.int64]


def references() -> dict[str, int | None]:
    with (GRAPHS / "best-known.csv").open() as file:
        return {row["name"]: int(row["best"]) if row["best"] else None for row in csv.DictReader(file)}


def path_of(name: str) -> Path:
    return GRAPHS / name if (GRAPHS / name).exists() else GRAPHS / f"{name}.graph"


def read_metis(path: Path) -> csr_array:
    """Read a graph without weights, and without lionet's reader."""
    header, *lines = path.read_text().splitlines()
    n = int(header.split()[0])
    lists = [[int(word) - 1 for word in line.split()] for line in lines[:n]]
    heads = [u for neighbours in lists for u in neighbours]
    return csr_array((np.ones(len(heads), dtype=np.int64), heads, np.cumsum([0, *map(len, lists)])), shape=(n, n))


def checked_cut(graph: csr_array, side: Sides) -> int:
    if len(side) != graph.shape[0] or not np.isin(side, (0, 1)).all() or abs(2 * side.sum() - len(side)) > 1:
        raise SystemExit("a bisection is not balanced")
    return int(side @ (graph @ (1 - side)))


def checked_unit(graph: csr_array, unit: Record) -> int:
    cut = checked_cut(graph, np.loadtxt(unit["files"]["metis"], dtype=np.int64))
    if cut != unit["metrics"]["cut"]:
        raise SystemExit(f"{unit['name']}: the reported cut is not the partition's")
    return cut


def bisect(path: Path, graph: csr_array, *flags: object, threads: int = 2) -> Record:
    with lionet("graph", "bisect", path, *flags, threads=threads) as run:
        return {"cut": checked_unit(graph, run.units[0]), "seconds": run.seconds}


def balance(graph: csr_array, side: Sides) -> Sides:
    """Move the vertices that cost least, one by one. METIS's tightest tolerance is 0.1%."""
    sign = 2 * side - 1
    gain = -sign * (graph @ sign)
    heavier = np.sign(sign.sum())
    for _ in range(abs(sign.sum()) // 2):
        v = np.argmax(np.where(sign == heavier, gain, -len(side)))
        neighbours = graph.indices[graph.indptr[v] : graph.indptr[v + 1]]
        gain[neighbours] += 2 * sign[neighbours] * heavier
        sign[v] = -heavier
    return (sign + 1) // 2


def metis(graph: csr_array, seeds: int) -> Record:
    """Return the best cut of some seeds, and the time of their calls alone."""
    adjacency = pymetis.CSRAdjacency(graph.indptr.astype(np.int64), graph.indices.astype(np.int64))
    cuts, seconds = [], 0.0
    for seed in range(1, seeds + 1):
        began = time.perf_counter()
        _, side = pymetis.part_graph(2, adjacency, recursive=True, options=pymetis.Options(ufactor=1, seed=seed))
        seconds += time.perf_counter() - began
        cuts.append(checked_cut(graph, balance(graph, np.array(side, dtype=np.int64))))
    return {"cut": min(cuts), "seconds": seconds}


def measure_published(name: str, reference: int | None) -> Record:
    path, graph = path_of(name), read_metis(path_of(name))
    peer = metis(graph, METIS_SEEDS)
    target = min(reference or peer["cut"], peer["cut"])
    return {
        "metis": peer,
        "full": bisect(path, graph, "--time-limit", "10s", "--target", target),
        "short": bisect(path, graph, "--time-limit", "1s"),
    }


def published() -> None:
    def row(name: str, reference: int | None) -> list[object]:
        r = remembered(f"bisection/{name}", partial(measure_published, name, reference))
        peer, full = r["metis"], r["full"]
        reached = f"{full['seconds']:.2f} s"
        if full["cut"] > min(reference or peer["cut"], peer["cut"]):
            reached = f"never: {full['cut']} in 10 s"
        return [name, reference or "", f"{peer['cut']} ({peer['seconds']:.2f} s)", r["short"]["cut"], reached]

    header = ["Graph", "Reference", f"METIS, best of {METIS_SEEDS}", "lionet in 1 s", "lionet matches both in"]
    print_table(header, (row(name, reference) for name, reference in references().items()))


def generate(kind: str, n: int) -> csr_array:
    """Return a graph of mean degree 8, with its vertices in random order."""
    random = np.random.default_rng(n)
    if kind == "geometric":
        pairs = KDTree(random.random((n, 2))).query_pairs(np.sqrt(8 / (np.pi * n)), output_type="ndarray")
    else:
        # With hubs, the expected degree falls as the rank to the power 3/4.
        ranks = n * random.random((4 * n, 2)) ** (4 if kind == "hubs" else 1)
        pairs = random.permutation(n)[ranks.astype(np.int64)]
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    upper = coo_array((np.ones(len(pairs), dtype=np.int64), pairs.T), shape=(n, n))
    return csr_array((upper + upper.T) > 0, dtype=np.int64)


def write_metis(path: Path, graph: csr_array) -> None:
    with path.open("w") as file:
        file.write(f"{graph.shape[0]} {graph.nnz // 2}\n")
        for start, end in zip(graph.indptr[:-1], graph.indptr[1:], strict=True):
            file.write(" ".join(map(str, (graph.indices[start:end] + 1).tolist())) + "\n")


def run_large(path: Path) -> tuple[Run, Sides]:
    with lionet("graph", "bisect", path, "--time-limit", "10s") as run:
        return run, np.loadtxt(run.units[0]["files"]["metis"], dtype=np.int64)


def measure_large(kind: str, n: int) -> Record:
    graph = generate(kind, n)
    with tempfile.TemporaryDirectory() as folder:
        write_metis(path := Path(folder, "large.graph"), graph)
        # A child's peak memory starts at its parent's, so a fresh process runs lionet.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            run, side = pool.submit(run_large, path).result()
    ours = {"cut": checked_cut(graph, side), "seconds": run.seconds, "megabytes": run.megabytes}
    return {"edges": graph.nnz // 2, "lionet": ours, "metis": metis(graph, 1)}


def large() -> None:
    def row(kind: str, n: int) -> list[object]:
        r = remembered(f"bisection/{kind}-{n}", partial(measure_large, kind, n))
        timed = [f"{r[who]['cut']:,} ({r[who]['seconds']:.1f} s)" for who in ("metis", "lionet")]
        megabytes = r["lionet"]["megabytes"]
        return [kind, f"{n:,}", f"{r['edges']:,}", *timed, f"{megabytes:.0f}", f"{1e6 * megabytes / r['edges']:.0f}"]

    header = ["Graph", "Vertices", "Edges", "METIS, one call", "lionet, 10 s", "Peak MB", "Bytes an edge"]
    sizes = [("geometric", 250_000), ("geometric", 1_000_000), ("random", 1_000_000), ("hubs", 250_000)]
    print_table(header, (row(kind, n) for kind, n in sizes))


def speed() -> None:
    path = path_of("G250.01")
    run = partial(bisect, path, read_metis(path), "--method", "exponential", threads=1)
    print(f"\nThe exponential model on G250.01: {remembered('bisection/speed', run)['seconds']:.1f} s")


def paper() -> None:
    def row(name: str, method: str, printed: float) -> list[object]:
        graph, best = read_metis(path_of(name)), references()[name] or 1
        run = partial(bisect, path_of(name), graph, "--method", method, "--seed", threads=1)
        seeds = range(1, PAPER_SEEDS + 1)
        cuts = [remembered(f"bisection/{name}-{method}-{seed}", partial(run, seed))["cut"] for seed in seeds]
        deviations = [cut / best - 1 for cut in cuts]
        error = stdev(deviations) / PAPER_SEEDS**0.5
        return [name, method, f"{printed:.2f}", f"{mean(deviations):.3f} ± {error:.3f}", min(cuts)]

    rows = (row(name, method, printed) for name, figures in TABLE_2.items() for method, printed in figures.items())
    print_table(["Graph", "Method", "Paper", "lionet ± standard error", "Least cut"], rows)


if __name__ == "__main__":
    parts: dict[str, Callable[[], None]] = {"published": published, "large": large, "speed": speed, "paper": paper}
    for part in sys.argv[1:] or parts:
        parts[part]()
