"""The comparisons of papers 12 and 15, with 95% intervals over random splits into 70% training and 30% test rows.

Both arms of a comparison get the same splits, so the interval of their difference is a paired one.
"""

import csv
import json
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean

import trees_tables as tables
from harness import Record, lionet, print_table
from scipy import stats

SPLITS = {"init": 50, "resampling": 200}  # by the parameter that is compared
# MIC, then uniform: of the first trees, and the lowest of every tenth iteration.
PAPER_12 = {
    "real estate": {"first": "102.5, 132.9", "lowest": "11.5, 33.5"},
    "diabetes": {"first": "4185, 4186", "lowest": "3749, 3928"},
    "student marks": {"first": "29.1, 47.5", "lowest": "3.0, 6.5"},
}
# S-CIR, then systematic.
PAPER_15 = {
    "glass": "63.2, 62.3",
    "balance": "74.7, 72.7",
    "liver": "62.0, 60.6",
    "arrhythmia": "59.6, 59.4",
    "heart": "75.4, 73.7",
    "forest fires": "5441, 5694",
}

Scores = dict[str, float]


def compare(
    name: str, key: str, arms: list[str], fixed: Record, read: Callable[[Record], Scores]
) -> list[list[Scores]]:
    """Return the scores of each arm on each split, from one run of a config."""
    header, *rows = tables.read(name)
    cut, steps = round(0.7 * len(rows)), []
    common = {"method": "poisson", "particles": 150, "kind": tables.kind(name), "plots": False, **fixed}
    with tempfile.TemporaryDirectory() as folder:
        for split in range(SPLITS[key]):
            random.Random(split).shuffle(rows)
            training = tables.write(Path(folder, f"training-{split}.csv"), [header, *rows[:cut]])
            test = tables.write(Path(folder, f"test-{split}.csv"), [header, *rows[cut:]])
            step = {"task": "smc.trees", "inputs": [training.name], "sweep": {"seed": [split + 1]}}
            steps += [step | {"id": f"{arm}-{split}", "with": common | {"test": test.name, key: arm}} for arm in arms]
        config = Path(folder, "config.yaml")
        config.write_text(json.dumps({"steps": steps}))
        with lionet("run", config, threads=1) as run:
            scores = {unit["step"]: read(unit) for unit in run.units}
    return [[scores[f"{arm}-{split}"] for split in range(SPLITS[key])] for arm in arms]


def interval(values: list[float], sign: str = "") -> str:
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    decimals = 0 if half >= 10 else 1 if half >= 0.3 else 2
    return f"{mean(values):{sign}.{decimals}f} ± {half:.{decimals}f}"


def cells(arms: list[list[Scores]], score: str) -> list[str]:
    new, old = ([scores[score] for scores in arm] for arm in arms)
    return [interval(new), interval(old), interval([a - b for a, b in zip(new, old, strict=True)], "+")]


def curve(unit: Record) -> Scores:
    with Path(unit["files"]["history"]).open() as file:
        errors = [float(row["mse"]) for row in csv.DictReader(file) if row["mse"]]
    return {"first": errors[0], "lowest": min(errors), "last": errors[-1]}


def final(unit: Record) -> Scores:
    metrics = unit["metrics"]
    score = 100 * metrics["accuracy"] if "accuracy" in metrics else metrics["mse"]
    return {"score": score, "seconds": unit["seconds"]}


def paper_12() -> Iterator[list[str]]:
    for name, published in PAPER_12.items():
        arms = compare(name, "init", ["mic", "uniform"], {"iterations": 100, "score_every": 10}, curve)
        for score in ("first", "lowest", "last"):
            yield [name, score, *cells(arms, score), published.get(score, "")]


def paper_15() -> Iterator[list[str]]:
    for name, published in PAPER_15.items():
        arms = compare(name, "resampling", ["cir", "systematic"], {"iterations": 10}, final)
        score = "Accuracy, %" if name in tables.CLASSIFICATIONS else "MSE"
        yield [name, score, *cells(arms, "score"), published, f"{mean(run['seconds'] for run in arms[0]):.3f} s"]


def main(papers: list[str]) -> None:
    if "12" in papers:
        print_table(["Table", "Test MSE", "MIC", "Uniform", "Difference", "Paper 12"], paper_12())
    if "15" in papers:
        print_table(["Table", "Score", "S-CIR", "Systematic", "Difference", "Paper 15", "A run"], paper_15())


if __name__ == "__main__":
    main(sys.argv[1:] or ["12", "15"])
