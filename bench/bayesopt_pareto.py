"""POSEIDON beside pymoo's NSGA-II, on the stand-in for Mazda's benchmark. Both are given its feasible design."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from car_stand_in import REFERENCE, Cars, Floats, Ranks
from harness import lionet, print_table
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.indicators.hv import HV
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.optimize import minimize

BUDGET = 800
SEEDS = range(1, 6)
CARS = Cars()


def hypervolume(values: Floats) -> float:
    """Return that of all feasible trials, whether or not a population kept them."""
    if len(values) != BUDGET:
        raise SystemExit(f"a run has {len(values)} trials")
    return float(HV(ref_point=REFERENCE)(values[values[:, 2:].max(axis=1) <= 0, :2]))


class StandIn(ElementwiseProblem):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(n_var=len(CARS.given), n_obj=2, n_ieq_constr=54, xl=0, xu=CARS.counts - 1, vtype=int)
        self.values: list[Floats] = []

    def _evaluate(self, x: Ranks, out: dict[str, Any], *_args: object, **_kwargs: object) -> None:
        self.values.append(CARS.evaluate(CARS.thickness(x)))
        out["F"], out["G"] = self.values[-1][:2], self.values[-1][2:]


def first_population(size: int, near: bool, seed: int) -> Ranks:
    """Return the given design, and either random ones or copies of it with a few parts one step away."""
    random, shape = np.random.default_rng(seed), (size, len(CARS.given))
    steps = random.choice([-1, 0, 1], shape, p=[0.01, 0.98, 0.01])
    designs = np.clip(CARS.given + steps, 0, CARS.counts - 1) if near else random.integers(CARS.counts, size=shape)
    designs[0] = CARS.given
    return designs


def theirs(size: int, near: bool, seed: int) -> float:
    """Run NSGA-II with the operators that pymoo's manual gives for integers."""
    problem, integers = StandIn(), {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    algorithm = NSGA2(
        size, sampling=first_population(size, near, seed), crossover=SBX(**integers), mutation=PM(**integers)
    )
    minimize(problem, algorithm, ("n_eval", BUDGET), seed=seed)
    return hypervolume(np.array(problem.values[:BUDGET]))


def ours(seed: int, *settings: object) -> tuple[float, float]:
    """Return the hypervolume, as pymoo finds it from the history's points, and the seconds for a point."""
    flags = ["--function", "car-stand-in", "--budget", BUDGET, "--seed", seed, *settings]
    with lionet("bayesopt", "pareto", *flags, threads=1) as run, Path(run.units[0]["files"]["history"]).open() as file:
        points = [
            np.array([float(row[name]) for name in row if name.startswith("car")]) for row in csv.DictReader(file)
        ]
    volume, metrics = hypervolume(np.array([CARS.evaluate(x) for x in points])), run.units[0]["metrics"]
    if not math.isclose(volume, metrics["hypervolume"], rel_tol=1e-9):
        raise SystemExit(f"lionet reports the hypervolume {metrics['hypervolume']}, and pymoo finds {volume}")
    return volume, metrics["seconds_per_point"]


def spread(volumes: list[float]) -> list[str]:
    return [f"{median(volumes):.4f}", f"{min(volumes):.4f} to {max(volumes):.4f}"]


def rows() -> Iterator[list[str]]:
    for name, settings in (("POSEIDON", ()), ("POSEIDON, as in the paper", ("--fixed-cycle", "--initial-points", 223))):
        runs = [ours(seed, *settings) for seed in SEEDS]
        yield [name, *spread([volume for volume, _ in runs]), f"{median(seconds for _, seconds in runs):.3f} s"]
    for near in (False, True):
        for size in (100, 20, 10):
            name = f"NSGA-II, {size} {'near the given design' if near else 'random designs'}"
            yield [name, *spread([theirs(size, near, seed) for seed in SEEDS]), ""]


if __name__ == "__main__":
    print_table(["Method", "Median hypervolume", "Range", "Overhead for a point"], rows())
