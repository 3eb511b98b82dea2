"""The default trees beside scikit-learn's tuned tree and random forest, on the same folds; and their speed."""

import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np
import pandas as pd
import trees_tables as tables
from harness import Record, lionet, print_table, remembered
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.model_selection import GridSearchCV, KFold, PredefinedSplit, cross_val_predict
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

NAMES = ["real estate", "diabetes", "student marks", "forest fires", "concrete", *tables.CLASSIFICATIONS]
FOLDS, SEEDS, TREES = 5, (1, 2, 3), 256
GRID = {"max_depth": [1, 2, 3, 4, 6, 9, None], "min_samples_leaf": [1, 3, 8, 20]}


def arrays(table: Path) -> tuple[Any, Any]:
    """Return the inputs, with a flag for each text and NaN where a number is missing, and the target."""
    frame = pd.read_csv(table, na_values="?")
    return pd.get_dummies(frame.drop(columns="target")).to_numpy(float), frame["target"].to_numpy()


def forest(name: str, seed: int) -> Any:
    kind = RandomForestClassifier if name in tables.CLASSIFICATIONS else RandomForestRegressor
    return kind(TREES, random_state=seed)


def tuned_tree(name: str, seed: int) -> Any:
    inner = KFold(5, shuffle=True, random_state=seed)
    if name in tables.CLASSIFICATIONS:
        grid = {**GRID, "criterion": ["gini", "entropy"]}
        return GridSearchCV(DecisionTreeClassifier(random_state=seed), grid, cv=inner)
    return GridSearchCV(DecisionTreeRegressor(random_state=seed), GRID, cv=inner, scoring="neg_mean_squared_error")


def score(name: str, actual: Any, predicted: Any) -> float:
    return float(np.mean(actual == predicted if name in tables.CLASSIFICATIONS else (actual - predicted) ** 2))


def peer_scores(name: str, table: Path, seed: int, folds: list[int]) -> Record:
    x, y = arrays(table)
    peers = {"tree": tuned_tree(name, seed), "forest": forest(name, seed)}
    split = PredefinedSplit(folds)
    return {"folds": folds} | {key: score(name, y, cross_val_predict(p, x, y, cv=split)) for key, p in peers.items()}


def cross_validate(name: str, table: Path, seed: int) -> Record:
    """Score all three from their predictions, on the folds that lionet dealt."""
    flags = ["--kind", tables.kind(name), "--folds", FOLDS, "--seed", seed, "--plots=false"]
    with lionet("smc", "trees", table, *flags, threads=1) as run:
        held = pd.read_csv(run.units[0]["files"]["held_out"])
    folds = held["fold"].tolist()
    peers = remembered(f"trees/{name}-{seed}", partial(peer_scores, name, table, seed, folds))
    if peers["folds"] != folds:
        raise SystemExit("the folds have changed; remove runs/bench/trees")
    predicted = held["prediction" if name in tables.CLASSIFICATIONS else "mean"].to_numpy()
    coverage = run.units[0]["metrics"].get("cv_coverage")
    return peers | {"lionet": score(name, arrays(table)[1], predicted), "coverage": coverage}


def quality(folder: Path) -> Iterator[list[str]]:
    for name in NAMES:
        table = tables.write(folder / "table.csv", tables.read(name))
        runs = [cross_validate(name, table, seed) for seed in SEEDS]
        means = [mean(run[key] for run in runs) for key in ("lionet", "tree", "forest")]
        if name in tables.CLASSIFICATIONS:
            yield [name, "Accuracy", *(f"{value:.1%}" for value in means), ""]
        else:
            yield [name, "MSE", *(f"{value:.4g}" for value in means), f"{mean(r['coverage'] for r in runs):.1%}"]


def command_seconds(table: Path, *flags: object, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        with lionet("smc", "trees", table, *flags, threads=1) as run:
            times.append(run.seconds)
    return median(times)


def speed(folder: Path) -> Iterator[list[str]]:
    """Time whole commands on one thread, beside a forest's fit and prediction alone."""
    for method in ("poisson", "auto"):
        flags = ["--method", method, "--particles", 150, "--iterations", 10]
        seconds = command_seconds(tables.path_of("glass.csv"), *flags, repeats=9)
        yield [f"glass, 150 trees, `{method}`", f"{seconds:.3f} s", ""]
    for name in ("concrete", "arrhythmia", "power"):
        table = tables.write(folder / "table.csv", tables.read(name))
        x, y = arrays(table)
        began = time.perf_counter()
        forest(name, 1).fit(x, y).predict(x)
        peer = time.perf_counter() - began
        yield [f"{name}, {len(y):,} rows", f"{command_seconds(table, repeats=3):.2f} s", f"{peer:.2f} s"]


def main(parts: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if "quality" in parts:
            header = ["Table", "Score", "lionet", "Tuned tree", "Random forest", "Inside lionet's 95% band"]
            print_table(header, quality(Path(folder)))
        if "speed" in parts:
            print_table(["Table", "lionet", "Random forest"], speed(Path(folder)))


if __name__ == "__main__":
    main(sys.argv[1:] or ["quality", "speed"])
