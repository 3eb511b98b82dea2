"""Knapsack and set partitioning beside HiGHS, on published and on generated files.

Both solvers get one thread and the same time limit. lionet's time is its whole command;
HiGHS's is its run alone, with the model already built and a relative gap of 0.
"""

import argparse
import csv
import math
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path

import highspy
from harness import Record, lionet, print_table

GENERATED = {
    "knapsack": [
        "--kind uncorrelated --items 100000 --range 10000000",
        "--kind strong --items 10000 --range 10000000",
        "--kind inverse --items 10000 --range 10000000",
        "--kind almost-strong --items 10000 --range 10000000",
        "--kind subset-sum --items 1000 --range 10000000",
        "--kind circle --items 10000 --range 100000",
    ],
    "setpartition": [
        "--kind random --elements 30 --sets 6000",
        "--kind crew --elements 30 --sets 20000 --size 6",
        "--kind crew --elements 36 --sets 90000 --size 7",
        "--kind crew --elements 60 --sets 10000 --size 5",
        "--kind crew --elements 140 --sets 150000 --size 8",
        "--kind crew --elements 800 --sets 8000 --size 6",
    ],
}


@dataclass
class Model:
    """Minimise costs over binary columns, each with its rows and coefficients."""

    costs: list[int]
    columns: list[dict[int, int]]
    lower: list[int]
    upper: list[int]

    def checked_cost(self, chosen: list[int]) -> int:
        totals = [0] * len(self.lower)
        for j in set(chosen):
            for row, coefficient in self.columns[j].items():
                totals[row] += coefficient
        if not all(low <= total <= high for low, total, high in zip(self.lower, totals, self.upper, strict=True)):
            raise ValueError("the solution is infeasible")
        return sum(self.costs[j] for j in set(chosen))


def read_model(family: str, path: Path) -> Model:
    """Read a benchmark's file, without lionet's reader."""
    numbers = map(int, path.read_text().split())
    first, second = next(numbers), next(numbers)
    if family == "knapsack":
        items = [(next(numbers), next(numbers)) for _ in range(first)]
        return Model([-value for value, _ in items], [{0: weight} for _, weight in items], [0], [second])
    sets = [(next(numbers), {row - 1: 1 for row in islice(numbers, next(numbers))}) for _ in range(second)]
    return Model([cost for cost, _ in sets], [rows for _, rows in sets], [1] * first, [1] * first)


def run_highs(model: Model, limit: float) -> Record:
    solver, lp, count = highspy.Highs(), highspy.HighsLp(), len(model.costs)
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": limit}.items():
        solver.setOptionValue(option, value)
    lp.num_col_, lp.num_row_ = count, len(model.lower)
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = model.costs, [0] * count, [1] * count
    lp.row_lower_, lp.row_upper_ = model.lower, model.upper
    lp.integrality_ = [highspy.HighsVarType.kInteger] * count
    lp.a_matrix_.start_ = [0, *accumulate(len(column) for column in model.columns)]
    lp.a_matrix_.index_ = [row for column in model.columns for row in column]
    lp.a_matrix_.value_ = [value for column in model.columns for value in column.values()]
    solver.passModel(lp)
    began = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - began
    try:
        cost = model.checked_cost([j for j, x in enumerate(solver.getSolution().col_value) if x > 0.5])
    except ValueError:
        cost = None
    optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return {"cost": cost, "bound": solver.getInfo().mip_dual_bound, "optimal": optimal, "seconds": seconds}


def run_lionet(family: str, path: Path, model: Model, limit: float) -> Record:
    with lionet(family, "solve", path, "--time-limit", f"{limit}s", threads=1) as run:
        metrics = run.units[0]["metrics"]
        with Path(run.units[0]["files"]["solution"]).open() as file:
            cost = model.checked_cost([int(row[0]) for row in islice(csv.reader(file), 1, None)])
    if cost != (-metrics["value"] if family == "knapsack" else metrics["cost"]):
        raise SystemExit(f"{path.stem}: the reported objective is not the solution's")
    bound = -metrics["upper_bound"] if family == "knapsack" else metrics["lower_bound"]
    return {"cost": cost, "bound": bound, "optimal": metrics["optimal"], "seconds": run.seconds}


def describe(result: Record) -> list[str]:
    found = "none" if result["cost"] is None else f"{abs(result['cost']):,}"
    bound = f"bound {abs(result['bound']):,.0f}" if math.isfinite(result["bound"]) else "no bound"
    proof = "optimal" if result["optimal"] else bound
    return [f"{found}, {proof}", f"{result['seconds']:.3f}"]


def compare(family: str, path: Path, limit: float, best: int | None = None) -> list[str]:
    model = read_model(family, path)
    ours, theirs = run_lionet(family, path, model, limit), run_highs(model, limit)
    if theirs["cost"] is not None and theirs["cost"] < ours["bound"]:
        raise SystemExit(f"{path.stem}: HiGHS has a solution beyond lionet's bound")
    if best is not None and abs(ours["cost"]) != best:
        raise SystemExit(f"{path.stem}: lionet missed the published optimum {best}")
    ratio = f"{theirs['seconds'] / ours['seconds']:.1f}" if ours["optimal"] and theirs["optimal"] else ""
    return [path.stem.removesuffix("-001"), *describe(ours), *describe(theirs), ratio]


def published(family: str, limit: float) -> Iterator[list[str]]:
    folder = Path(os.environ["LIONET_DATA"], family)
    with (folder / "best-known.csv").open() as file:
        for row in csv.DictReader(file):
            path = next(path for path in folder.iterdir() if path.stem == row["name"])
            yield compare(family, path, limit, int(row["best"]))


def generated(family: str, limit: float, seed: int) -> Iterator[list[str]]:
    for flags in GENERATED[family]:
        with tempfile.TemporaryDirectory() as folder:
            with lionet(family, "generate", *flags.split(), "--seed", seed) as run:
                path = Path(shutil.copy(next(iter(run.units[0]["files"].values())), folder))
            yield compare(family, path, limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", choices=["published", "generated"])
    parser.add_argument("--families", nargs="+", choices=list(GENERATED), default=list(GENERATED))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=42)
    options = parser.parse_args()
    for family in options.families:
        if options.files == "published":
            rows = published(family, options.seconds)
        else:
            rows = generated(family, options.seconds, options.seed)
        print_table(["Instance", "lionet", "Seconds", "HiGHS", "Seconds", "Ratio"], rows)


if __name__ == "__main__":
    main()
