"""Each task at a usual size and at ten times that, on generated input: growth.py [TASK]...

A search has a budget of work, since a time limit would hide its growth. linesearch compare has no size.
"""

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np
from harness import Run, lionet, print_table

Words = list[object]
SPACE = ",".join(f"x{i}=0..1" for i in range(1, 9))


class Inputs:
    """Writes generated files into a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.random = np.random.default_rng(1)

    def new(self, suffix: str) -> Path:
        return self.folder / f"input-{len(list(self.folder.iterdir()))}{suffix}"

    def csv(self, **columns: Any) -> Path:
        path, rows = self.new(".csv"), np.column_stack(list(columns.values()))
        np.savetxt(path, rows, fmt="%.9g", delimiter=",", header=",".join(columns), comments="")
        return path

    def made(self, file: str, *arguments: object) -> Path:
        """Return the first file of a kind that a command writes."""
        with lionet(*arguments) as run:
            path = next(Path(path) for name, path in run.units[0]["files"].items() if name.startswith(file))
            return Path(shutil.copy(path, self.new(path.suffix)))

    def table(self, rows: int) -> Path:
        """Return Friedman's function of 8 inputs, with noise."""
        x = self.random.random((8, rows))
        y = 2 * np.sin(np.pi * x[0] * x[1]) + 4 * (x[2] - 0.5) ** 2 + 2 * x[3] + x[4]
        return self.csv(**{f"x{i + 1}": x[i] for i in range(8)}, y=self.random.normal(y, 0.2))

    def model(self, family: str, verb: str) -> Path:
        return self.made("model", family, verb, self.table(500))

    def series(self, steps: int) -> Path:
        return self.csv(y=self.random.normal(np.cumsum(self.random.standard_normal(steps))))

    def cloud(self, points: int, centre: float = 0) -> Path:
        return self.csv(x=self.random.normal(centre, 1, points), y=self.random.normal(0, 1 + centre, points))

    def pair(self, points: int) -> Words:
        return [self.cloud(points), "--to", self.cloud(points, 2)]

    def shop(self, jobs: int, machines: int = 20) -> Path:
        return self.made("instances", "jobshop", "generate", "--jobs", jobs, "--machines", machines)

    def square_shop(self, operations: int) -> Words:
        """Return a shop whose search cannot end early at its lower bound."""
        return [self.shop(isqrt(operations), isqrt(operations))]

    def scheduled_shop(self, jobs: int) -> Words:
        shop = self.shop(jobs)
        return [shop, "--schedule", self.made("schedule", "jobshop", "solve", shop, *DISPATCH, "--policy", "fifo")]

    def solved_tour(self, cities: int) -> Words:
        tour = f"builtin:tsp-{cities}"
        return [tour, "--solution", self.made("solution", "permutation", "solve", tour, "--iterations", 1)]


@dataclass
class Case:
    command: str
    size: int
    unit: str
    needs: str  # the growth of the method's work
    arguments: Callable[[Inputs, int], Words]


def flag(name: str) -> Callable[[Inputs, int], Words]:
    return lambda _, size: [name, size]


DISPATCH = ["--improve", "none"]
LEVEL = ["--model", "local-level", "--params", "state_var=1,obs_var=1"]
CASES = [
    Case("jobshop generate --machines 20", 5000, "jobs", "n", flag("--jobs")),
    Case("jobshop solve --improve none", 500, "jobs", "n log n", lambda make, n: [make.shop(n)]),
    Case("jobshop solve --iterations 200000", 400, "operations", "n", Inputs.square_shop),
    Case("jobshop train --iterations 10", 4, "shops a batch", "n", flag("--batch")),
    Case("jobshop check", 1000, "jobs", "n log n", Inputs.scheduled_shop),
    Case("gp fit --method exact", 300, "rows", "n³", lambda make, n: [make.table(n)]),
    Case("gp fit --method sparse", 20_000, "rows", "n", lambda make, n: [make.table(n)]),
    Case("gp predict", 20_000, "rows", "n", lambda make, n: [make.table(n), "--model", make.model("gp", "fit")]),
    Case("bayesopt minimize --function hartmann6", 30, "trials", "n³", flag("--budget")),
    Case("bayesopt suggest --target y", 200, "trials", "n²", lambda make, n: [make.table(n), "--space", SPACE]),
    Case("bayesopt pareto --function zdt1", 30, "trials", "n³", flag("--budget")),
    Case("bayesopt design", 20, "points", "n³", flag("--points")),
    Case("smc filter", 2000, "steps", "n", lambda make, n: [make.series(n), *LEVEL, "--method", "particles"]),
    Case("smc regress", 10_000, "rows", "n", lambda make, n: [make.table(n)]),
    Case("smc trees", 2000, "rows", "n log n", lambda make, n: [make.table(n)]),
    Case("smc predict", 20_000, "rows", "n", lambda make, n: [make.table(n), "--model", make.model("smc", "trees")]),
    Case("transport generate", 100_000, "points", "n", flag("--count")),
    Case("transport distance --method exact", 2000, "points", "n²", Inputs.pair),
    Case("transport distance --method sinkhorn", 1000, "points", "n²", Inputs.pair),
    Case("transport distance --method sliced", 10_000, "points", "n log n", Inputs.pair),
    Case("transport pairs", 5, "clouds of 500", "n²", lambda make, n: [make.cloud(500) for _ in range(n)]),
    Case("transport barycenter", 200, "points", "n²", Inputs.pair),
    Case("transport flow", 200, "points", "n²", Inputs.pair),
    Case("permutation solve --iterations 10000", 10_000, "cities", "n log n", lambda _, n: [f"builtin:tsp-{n}"]),
    Case("permutation check", 10_000, "cities", "n", Inputs.solved_tour),
    Case("graph bisect --iterations 10", 20_000, "vertices", "n", lambda _, n: [f"builtin:geometric-{n}-8"]),
    Case("baskets generate", 50_000, "orders", "n", flag("--orders")),
    Case(
        "baskets partition --sections 10 --iterations 50",
        10_000,
        "orders",
        "n",
        lambda make, n: [make.made("orders", "baskets", "generate", "--orders", n)],
    ),
    Case("baskets recover", 100, "trials", "n", flag("--count")),
    Case("knapsack generate --kind weak", 100_000, "items", "n", flag("--items")),
    Case(
        "knapsack solve",
        100_000,
        "items",
        "n log n",
        lambda make, n: [make.made("instances", "knapsack", "generate", "--kind", "weak", "--items", n)],
    ),
    Case("setpartition generate --kind crew", 20_000, "sets", "n", flag("--sets")),
    Case(
        "setpartition solve",
        4000,
        "sets",
        "exponential",
        lambda make, n: [make.made("instances", "setpartition", "generate", "--kind", "crew", "--sets", n)],
    ),
]


def timed(case: Case, size: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        arguments = case.arguments(Inputs(Path(folder)), size)
        Path("/proc/self/clear_refs").write_text("5")  # forgets this process's peak, which a child would inherit
        with lionet(*case.command.split(), *arguments) as run:
            return run


def rows(wanted: list[str]) -> Iterator[list[object]]:
    for case in CASES:
        if wanted and not case.command.startswith(tuple(wanted)):
            continue
        usual, large = timed(case, case.size), timed(case, 10 * case.size)
        yield [
            f"`{case.command}`",
            f"{case.size:,} {case.unit}",
            case.needs,
            f"{usual.seconds:.2f} s to {large.seconds:.2f} s",
            f"{large.seconds / usual.seconds:.1f}x",
            f"{usual.megabytes:.0f} to {large.megabytes:.0f} MB",
        ]


if __name__ == "__main__":
    print_table(["Command", "Usual size", "Work grows as", "Time", "Ratio", "Peak memory"], rows(sys.argv[1:]))
