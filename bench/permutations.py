"""permutation.solve on the published instances, with PyVRP beside it for routing.

Each search has 10 seconds on two cores, and ends early at the best known cost.
Results are kept, so the script resumes. Usage: permutations.py [--minutes M] [GROUP]...
"""

import argparse
import csv
import os
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean, median

from harness import THREADS, Record, lionet, measure, print_table, remembered
from permutation_costs import cost_of

SECONDS = 10
PEER = Path(__file__).with_name("peer_pyvrp.py")
SOLUTIONS = {".tour", ".sol", ".sln"}
# Each group's folder, and the sizes in it.
GROUPS = {
    "tsp-200": ("tsp", range(201)),
    "tsp-1002": ("tsp", range(201, 1003)),
    "qap-30": ("qap", range(31)),
    "qap-100": ("qap", range(31, 101)),
    "lop": ("lop", range(101)),
    "flowshop-100": ("flowshop", range(101)),
    "cvrp": ("cvrp", range(102)),
    "vrptw": ("vrptw", range(101)),
}
# Random instances, which show how the searches scale.
LARGE = ("tsp-10000", "tsp-1000000", "vrptw-10000", "flowshop-1000")


@dataclass
class Instance:
    name: str
    path: Path
    size: int
    best: float

    def flags(self) -> list[object]:
        """Solomon's best known costs are for distances cut to one decimal."""
        return ["--target", self.best, *(["--rounding", "tenths"] if self.path.parent.name == "vrptw" else [])]

    def gap(self, cost: float) -> float:
        """Return how much worse than the best known a cost is, in percent."""
        return 100 * (self.best - cost if self.path.parent.name == "lop" else cost - self.best) / self.best


def instances(folder: str) -> dict[str, Instance]:
    """Return those of a folder that have a best known cost."""
    home = Path(os.environ["LIONET_DATA"], folder)
    paths = {path.stem: path for path in home.iterdir() if path.suffix not in SOLUTIONS}
    with (home / "best-known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["best"]]
    return {
        row["name"]: Instance(row["name"], paths[row["name"]], int(row["size"].split("x")[0]), float(row["best"]))
        for row in rows
    }


def checked_cost(instance: Instance, unit: Record) -> float:
    """Return a unit's cost, and stop unless its solution file is feasible and has that cost."""
    cost: float = unit["metrics"]["cost"]
    solution = Path(unit["files"]["solution"])
    if "vrp" in instance.path.parent.name:
        verdict = measure(sys.executable, PEER, "check", instance.path, solution)
    else:
        verdict = {"feasible": True, "cost": cost_of(instance.path, solution.read_text())}
    if not verdict["feasible"] or abs(verdict["cost"] - cost) > 1e-6:
        raise SystemExit(f"{instance.name}: lionet says {cost}, and the check {verdict}")
    return cost


def solve(instance: Instance) -> Record:
    with lionet("permutation", "solve", instance.path, "--time-limit", f"{SECONDS}s", *instance.flags()) as run:
        return {"cost": checked_cost(instance, run.units[0]), "seconds": run.units[0]["seconds"]}


def solve_with_pyvrp(instance: Instance) -> Record:
    """PyVRP has one thread, so each core runs it with a seed of its own, and the better run counts."""
    command = partial(measure, sys.executable, PEER, "solve", instance.path, SECONDS, instance.best)
    with ThreadPoolExecutor(THREADS) as pool:
        return min(pool.map(command, range(THREADS)), key=lambda run: (run["cost"], run["seconds"]))


def solve_large(name: str) -> Record:
    with lionet("permutation", "solve", f"builtin:{name}", "--time-limit", f"{SECONDS}s") as run:
        return {"cost": run.units[0]["metrics"]["cost"], "seconds": run.seconds, "megabytes": run.megabytes}


def rows_of(group: str, deadline: float) -> Iterator[list[object]]:
    folder, sizes = GROUPS[group]
    members = [instance for instance in instances(folder).values() if instance.size in sizes]
    solvers = {"lionet": solve, "PyVRP": solve_with_pyvrp} if "vrp" in folder else {"lionet": solve}
    for solver, run in solvers.items():
        gaps, seconds = {}, []
        for instance in members:
            if time.monotonic() > deadline:
                raise SystemExit("out of time; run again to go on")
            record = remembered(f"permutation/{solver}-{instance.name}", partial(run, instance))
            gaps[instance.name] = instance.gap(record["cost"])
            seconds.append(record["seconds"])
        worst = max(gaps, key=gaps.__getitem__)
        yield [
            group,
            solver,
            f"{sum(gap < 1e-9 for gap in gaps.values())} of {len(gaps)}",
            f"{mean(gaps.values()):.3f}%",
            f"{gaps[worst]:.2f}% ({worst})" if gaps[worst] > 1e-9 else "0",
            f"{median(seconds):.3f} s",
            f"{max(seconds):.2f} s",
        ]


def large_rows() -> Iterator[list[object]]:
    for name in LARGE:
        record = remembered(f"permutation/{name}", partial(solve_large, name))
        yield [name, record["cost"], f"{record['seconds']:.1f} s", f"{record['megabytes']:.0f} MB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=float("inf"), help="start no search after this time")
    parser.add_argument("groups", nargs="*", default=[*GROUPS, "large"])
    arguments = parser.parse_args()
    deadline = time.monotonic() + 60 * arguments.minutes
    if groups := [group for group in arguments.groups if group != "large"]:
        print_table(
            ["Instances", "Solver", "At the best known", "Mean gap", "Worst gap", "Median time", "Longest"],
            (row for group in groups for row in rows_of(group, deadline)),
        )
    if "large" in arguments.groups:
        print_table(["Instance", "Cost", "Time", "Peak memory"], large_rows())


if __name__ == "__main__":
    main()
