"""Paper 41's experiments on its smaller instances, at its budget of 40,000 L evaluations.

A run ends early at the best known cost, which leaves its error as it is.
Results are kept, so the script resumes. Usage: paper_41.py [table-1] [choice]
"""

import csv
import sys
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean

from harness import Record, lionet, print_table, remembered
from permutations import Instance, checked_cost, instances

# The paper's mean errors of NHBSA and EHBSA.
TABLE_1 = {
    ("tsp", "bayg29"): (1.34e-1, 0),
    ("tsp", "dantzig42"): (4.69e-1, 1.43e-3),
    ("tsp", "eil51"): (5.59e-1, 0),
    ("tsp", "berlin52"): (5.55e-1, 0),
    ("qap", "nug17"): (0, 1.15e-3),
    ("qap", "nug18"): (3.11e-4, 8.50e-3),
    ("qap", "nug21"): (6.56e-4, 1.05e-2),
    ("qap", "bur26a"): (2.58e-4, 1.51e-3),
    ("qap", "bur26b"): (1.82e-4, 1.36e-3),
}
# From tables 2 to 4, with the fleets of the optimal solutions.
CHOICE: dict[tuple[str, str], list[object]] = {
    ("tsp", "bayg29"): [],
    ("qap", "nug18"): [],
    ("lop", "t65b11xx"): [],
    ("flowshop", "ta021"): [],
    ("cvrp", "A-n32-k5"): ["--vehicles", 5],
    ("vrptw", "RC102_0025"): ["--vehicles", 3],
}
CHOICE_SEEDS = 3
METHODS = ("ehbsa", "nhbsa", "pleda", "mix", "enumeration", "bayesian", "ucb1", "ucb1-tuned", "ucb1-tuned+rtr")


def run_once(instance: Instance, method: str, seed: int, flags: list[object]) -> Record:
    name, _, rtr = method.partition("+")
    options = ["--method", name, "--replacement", "model" if rtr else "template", "--seed", seed, "--plots=false"]
    try:
        with lionet("permutation", "solve", instance.path, *options, *instance.flags(), *flags, threads=1) as run:
            samples: Counter[str] = Counter()
            with Path(run.units[0]["files"]["choices"]).open() as file:
                for row in csv.DictReader(file):
                    samples[row["model"]] += int(row["samples"])
            return {"error": instance.gap(checked_cost(instance, run.units[0])) / 100, "samples": samples}
    except SystemExit as failure:
        if "no feasible solution" not in str(failure):
            raise
        return {"error": None}


def runs(problem: tuple[str, str], method: str, count: int) -> list[Record]:
    folder, name = problem
    instance, flags = instances(folder)[name], CHOICE.get(problem, [])
    return [
        remembered(f"paper-41/{name}-{method}-{seed}", partial(run_once, instance, method, seed, flags))
        for seed in range(1, count + 1)
    ]


def table_1() -> Iterator[list[object]]:
    for problem, published in TABLE_1.items():
        ours = [mean(run["error"] for run in runs(problem, method, 10)) for method in ("nhbsa", "ehbsa")]
        yield [problem[1], *(f"{error:.3g}" for pair in zip(ours, published, strict=True) for error in pair)]


def percent_error(records: list[Record]) -> str:
    errors = [100 * run["error"] for run in records if run["error"] is not None]
    failed = f" ({len(records) - len(errors)} infeasible)" if len(errors) < len(records) else ""
    return (f"{mean(errors):.3f}" if errors else "") + failed


def favourite(records: list[Record]) -> str:
    samples = sum((Counter(run.get("samples", {})) for run in records), Counter[str]())
    model, count = samples.most_common(1)[0]
    return f"{model} {count / samples.total():.0%}"


def choice() -> Iterator[list[object]]:
    for method in METHODS:
        yield [method, *(percent_error(runs(problem, method, CHOICE_SEEDS)) for problem in CHOICE)]
    for method in ("bayesian", "ucb1-tuned"):
        yield [f"{method} chose", *(favourite(runs(problem, method, CHOICE_SEEDS)) for problem in CHOICE)]


if __name__ == "__main__":
    parts = sys.argv[1:] or ["table-1", "choice"]
    if "table-1" in parts:
        print_table(["Instance", "nhbsa", "Paper", "ehbsa", "Paper"], table_1())
    if "choice" in parts:
        print_table(["Method", *(name for _, name in CHOICE)], choice())
