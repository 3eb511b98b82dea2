"""Optimal transport beside POT and OTT-JAX, and paper 07's flows: transport.py [PART]...

The peers' results are kept under runs/bench/transport, so an interrupted run resumes.
"""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

import numpy as np
from harness import ROOT, THREADS, Record, lionet, measure, print_table, remembered

ROUNDS = 3
MOST_SECONDS = {"exact": 60.0, "sinkhorn": 8.0}  # after which a peer is stopped
SINKHORN_PEERS = [
    "POT:sinkhorn",
    "OTT:kernel-momentum",
    "OTT:kernel-anderson",
    "OTT:log-momentum",
    "POT:sinkhorn_stabilized",
]
PAPER_CASES = ["normal-to-normal", "normal-to-mixture", "mixture-to-normal"]
Rows = Iterator[list[object]]


def clouds(folder: Path, count: int, dimension: int, weighted: bool = False) -> list[Path]:
    """Save a normal cloud and a mixture of three, each with a last column of weights."""
    random = np.random.default_rng([count, dimension])
    centres = 2 * random.standard_normal((3, dimension))
    source = random.standard_normal((count, dimension))
    target = centres[np.arange(count) % 3] + 0.7 * random.standard_normal((count, dimension))
    paths = [folder / f"{side}-{count}-{dimension}-{'weighted' if weighted else 'equal'}.npy" for side in "xy"]
    for path, points in zip(paths, (source, target), strict=True):
        np.save(path, np.column_stack([points, random.uniform(0.5, 1.5, count) if weighted else np.ones(count)]))
    return paths


def ours(verb: str, pair: list[Path], *flags: object, rounds: int = ROUNDS) -> Record:
    """Run the whole command, with its files and charts, and keep the median time."""
    runs, weight = [], np.load(pair[0], mmap_mode="r").shape[1]
    for _ in range(rounds):
        with lionet("transport", verb, pair[0], "--to", pair[1], "--weight", weight, *flags) as run:
            runs.append(run)
    metrics = runs[0].units[0]["metrics"]
    if not metrics["converged"]:
        raise SystemExit(f"lionet did not converge: {metrics}")
    return {**metrics, "seconds": median(r.seconds for r in runs), "megabytes": max(r.megabytes for r in runs)}


def peer(solver: str, pair: list[Path], most_seconds: float, epsilon: float = 0) -> Record:
    """Return a peer's record, which has no cost if it was stopped."""

    def run() -> Record:
        os.environ["PEER_SECONDS"] = str(most_seconds)
        try:
            return measure(sys.executable, ROOT / "bench/peer_transport.py", solver, *pair, epsilon, threads=THREADS)
        except subprocess.CalledProcessError as failure:
            if failure.returncode != -signal.SIGALRM:
                raise
            return {"seconds": most_seconds}

    return remembered(f"transport/{solver.replace(':', '-')}-{pair[0].stem}-{epsilon}", run)


def cost(run: Record) -> str:
    if "cost" not in run:
        return f"over {run['seconds']:.3g} s"
    return f"{run['seconds']:.3g} s, {run['megabytes']:.0f} MB"


def speed(own: Record, other: Record) -> str:
    return f"{'' if 'cost' in other else 'over '}{other['seconds'] / own['seconds']:.1f}x"


def agreement(own: Record, other: Record, tolerance: float) -> str:
    if "cost" not in other:
        return ""
    difference = abs(own["cost"] / other["cost"] - 1)
    if not difference <= tolerance:
        raise SystemExit(f"the costs differ: {own} and {other}")
    return f"{difference:.0e}"


def exact(folder: Path) -> Rows:
    for count in (2000, 10_000):
        for dimension in (2, 32):
            for weighted in (False, True):
                pair = clouds(folder, count, dimension, weighted)
                own, pot = ours("distance", pair, "--method", "exact"), peer("POT:emd2", pair, MOST_SECONDS["exact"])
                case = [count, dimension, "uneven" if weighted else "equal"]
                yield [*case, cost(own), cost(pot), speed(own, pot), agreement(own, pot, 1e-9)]


def sinkhorn(folder: Path) -> Rows:
    """A peer that outlasts the fastest so far is stopped, as it cannot be the fastest."""
    for dimension in (2, 32):
        pair = clouds(folder, 5000, dimension)
        for epsilon in (1e-1, 1e-2, 1e-3):
            own = ours("distance", pair, "--method", "sinkhorn", "--epsilon", epsilon)
            name, best = "none", {"seconds": MOST_SECONDS["sinkhorn"]}
            for solver in SINKHORN_PEERS:
                run = peer(solver, pair, best["seconds"], epsilon)
                if run.get("error", 1) <= 1.01e-6 and run["seconds"] <= best["seconds"]:
                    name, best = solver, run
            case = [dimension, epsilon, own["iterations"]]
            yield [*case, cost(own), name, cost(best), speed(own, best), agreement(own, best, 1e-5)]


def sliced(folder: Path) -> Rows:
    for dimension in (2, 32):
        pair = clouds(folder, 50_000, dimension)
        own, pot = ours("distance", pair, "--method", "sliced"), peer("POT:sliced", pair, MOST_SECONDS["exact"])
        errors = 6 * own["standard_error"] / own["cost"]  # the two draw different lines
        yield [dimension, cost(own), cost(pot), speed(own, pot), agreement(own, pot, errors)]


def large(folder: Path) -> Rows:
    for dimension, flags in [(2, ["--epsilon", "0.01"]), (2, ["--method", "exact"]), (32, ["--epsilon", "0.1"])]:
        own = ours("distance", clouds(folder, 50_000, dimension), *flags, rounds=1)
        yield [dimension, own["method"], flags[1] if own["method"] == "sinkhorn" else "", own["iterations"], cost(own)]


def sweeps(folder: Path) -> Rows:
    """Time a sweep as the difference of two runs of different length."""
    count, dimension, few = 5000, 32, 30
    source, target = clouds(folder, count, dimension)
    flags = ["--weight", dimension + 1, "--epsilon", 0.02, "--relaxation", 1, "--tolerance", 1e-15]
    kinds = [("stored", 120, 200, 4, "GB/s"), ("computed", 1, 50, 3 * dimension, "GFLOP/s")]
    for kernel, memory, more, per_pair, unit in kinds:
        runs = []
        for iterations in (few, few + more):
            limits = ["--memory", memory, "--iterations", iterations]
            with lionet("transport", "distance", source, "--to", target, *flags, *limits) as run:
                runs.append((run.seconds, run.units[0]["metrics"]["iterations"]))
        seconds = (runs[1][0] - runs[0][0]) / (runs[1][1] - runs[0][1])
        yield [kernel, f"{1000 * seconds:.1f} ms", f"{per_pair * count**2 / seconds / 1e9:.0f} {unit}"]


def flows(folder: Path) -> Rows:
    cases: list[tuple[int, int, list[object]]] = [
        (15, 2, []),
        (15, 2, ["--constraint", "printed", "--epsilon", 0.05]),
        (15, 2, ["--constraint", "printed", "--epsilon", 0.05, "--objective", "kl"]),
        (2000, 2, []),
        (2000, 2, ["--objective", "kl"]),
        (2000, 32, []),
    ]
    for count, dimension, flags in cases:
        own = ours("flow", clouds(folder, count, dimension), *flags, rounds=1)
        left = f"{own['objective'] / own['initial_objective']:.0e}"
        yield [count, dimension, " ".join(map(str, flags)), own["iterations"], f"{own['seconds']:.3g} s", left]


def paper(_: Path) -> Rows:
    """Each cell has the three cases. A star marks a flow that ran out of steps."""
    results: dict[tuple[str, str, float], list[Record]] = {}
    for case in PAPER_CASES:
        with lionet("run", ROOT / f"configs/papers/07-{case}.yaml") as run:
            for unit in (unit for unit in run.units if unit["task"] == "transport.flow"):
                sweep = unit["sweep"]
                key = sweep["objective"], sweep.get("constraint", "jko"), float(sweep["epsilon"])
                results.setdefault(key, []).append(unit["metrics"])
    for key, cases in sorted(results.items()):
        steps = " / ".join(f"{m['iterations']}{'' if m['converged'] else '*'}" for m in cases)
        scores = [" / ".join(f"{m[name]:.2g}" for m in cases) for name in ("monge_gap", "distance", "objective")]
        yield [*key, steps, *scores]


PARTS: dict[str, tuple[list[str], Callable[[Path], Rows]]] = {
    "exact": (["Points", "Dimensions", "Weights", "lionet", "POT", "Speed", "Costs differ by"], exact),
    "sinkhorn": (
        ["Dimensions", "Epsilon", "Sweeps", "lionet", "Fastest peer", "Its time", "Speed", "Costs differ by"],
        sinkhorn,
    ),
    "sliced": (["Dimensions", "lionet", "POT", "Speed", "Costs differ by"], sliced),
    "large": (["Dimensions", "Method", "Epsilon", "Iterations", "lionet"], large),
    "sweeps": (["Kernel", "A sweep", "Rate"], sweeps),
    "flows": (["Points", "Dimensions", "Flags", "Steps", "Time", "Objective over its start"], flows),
    "paper": (["Objective", "Scheme", "Epsilon", "Steps", "Monge gap", "Distance", "Final objective"], paper),
}

if __name__ == "__main__":
    for wanted in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            print_table(PARTS[wanted][0], PARTS[wanted][1](Path(scratch)))
