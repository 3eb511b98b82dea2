"""The tables of docs/bayesopt-papers.md, from the configs under configs/papers.

Arguments such as 08 32 choose among them. The results stay under runs/bench, so an interrupted run resumes.
"""

import csv
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median, stdev

from harness import LIONET, RESULTS, ROOT, Record, print_table
from scipy.stats import mannwhitneyu

Rows = Iterator[list[object]]


def experiment(name: str, *flags: str, folder: str = "") -> list[Record]:
    config, out = ROOT / "configs" / "papers" / f"{name}.yaml", RESULTS / (folder or name)
    command = [LIONET, "run", config, *flags, "--out", out, "--threads", "1", "--device", "cpu", "--json", "--quiet"]
    printed = subprocess.run([str(word) for word in command], stdout=subprocess.PIPE, text=True, check=True).stdout
    return [json.loads(line) for line in printed.splitlines()]


def select(units: list[Record], step: str = "", **params: object) -> list[Record]:
    """Return the units of a step that have these parameters, in the order of their seeds."""
    chosen = [
        u for u in units if step in ("", u["step"]) and all(u["params"][key] == value for key, value in params.items())
    ]
    return sorted(chosen, key=lambda unit: int(unit["seed"]))


def values(units: list[Record], metric: str) -> list[float]:
    return [unit["metrics"][metric] for unit in units]


def p_text(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def history(unit: Record, column: str) -> list[float]:
    with Path(unit["files"]["history"]).open() as file:
        return [float(row[column]) for row in csv.DictReader(file)]


def variants(units: list[Record]) -> Iterator[tuple[str, list[Record], list[Record], list[Record]]]:
    """Yield each function, with its runs of mle-free by the regression, by the direct estimate, and of gp-lcb."""
    for function in dict.fromkeys(unit["params"]["function"] for unit in units):
        free = [select(units, function=function, method="mle-free", condition=way) for way in ("regression", "direct")]
        yield function, free[0], free[1], select(units, function=function, method="gp-lcb")


def mle_free_rows(units: list[Record], metric: str, digits: int) -> Rows:
    for function, *runs in variants(units):
        samples = [values(run, metric) for run in runs]
        cells = [f"{mean(sample):.{digits}f} ({stdev(sample):.{digits}f})" for sample in samples]
        yield [function, *cells, p_text(mannwhitneyu(samples[0], samples[2]).pvalue)]


def mle_free() -> None:
    units, methods = experiment("08-mle-free"), ["mle-free", "direct", "gp-lcb", "p"]
    print_table(["Area under the gap curve", *methods], mle_free_rows(units, "augc", 1))
    print_table(["Discrepancy", *methods], mle_free_rows(units, "discrepancy", 3))
    print_table(
        ["Function", "Repeats", "Refits", "Refits, direct"],
        (
            [
                function,
                *(
                    f"{mean(values(run, key)):.1f}"
                    for run, key in ((free, "repeats"), (free, "refits"), (direct, "refits"))
                ),
            ]
            for function, free, direct, _ in variants(units)
        ),
    )


def time_shares(runs: list[Record], baseline: list[Record]) -> Iterator[str]:
    """Yield medians over the seeds, which leave out the one run that also fits the regression."""
    for keys in (["fit_seconds"], ["search_seconds"], ["fit_seconds", "search_seconds"]):
        own, other = ([sum(unit["metrics"][key] for key in keys) for unit in units] for units in (runs, baseline))
        yield f"{median(a / b for a, b in zip(own, other, strict=True)):.0%}"


def mle_free_times() -> None:
    """Run five seeds afresh, since this table alone needs a quiet machine."""
    seeds = [f"--set={method}-{d}d.sweep.seed=1,2,3,4,5" for method in ("mle-free", "gp-lcb") for d in (1, 2)]
    units = experiment("08-mle-free", "--force", *seeds, folder="08-times")
    print_table(
        ["Share of gp-lcb's time", "Fit", "Search", "All", "Fit, direct", "Search, direct", "All, direct", "gp-lcb"],
        (
            [
                function,
                *time_shares(free, lcb),
                *time_shares(direct, lcb),
                f"{median(unit['seconds'] for unit in lcb):.2f} s",
            ]
            for function, free, direct, lcb in variants(units)
        ),
    )


def classbo_rows(units: list[Record]) -> Rows:
    for function in ("patches4", "patches16"):
        for method in ("classbo", "gp-lcb", "log-ei", "turbo"):
            runs = select(units, function=function, method=method)
            curves = [history(unit, "best") for unit in runs]  # the minimum is 0
            found = sum(curve[-1] < 0.01 for curve in curves)
            means = [f"{mean(curve[5 + iterations - 1] for curve in curves):.3f}" for iterations in (25, 50, 100)]
            yield [function, method, *means, f"{found} of {len(runs)}"]


def classbo() -> None:
    header = ["Function", "Method", "Regret after 25", "50", "100", "Runs within 0.01"]
    print_table(header, classbo_rows(experiment("21-classbo")))


def design_rows(units: list[Record]) -> Rows:
    """Yield means, and on how many seeds decoupled beats coupled."""
    for step, ratio in dict.fromkeys((unit["step"], (unit["params"]["costs"] or [1])[-1]) for unit in units):
        runs = [unit for unit in units if (unit["params"]["costs"] or [1])[-1] == ratio]
        for metric in ("imspe", "rmse", "vorobev_deviation"):
            samples = [
                values(select(runs, step, method=method), metric) for method in ("lhs", "naive", "coupled", "decoupled")
            ]
            cells = [f"{mean(sample):.4f}" if sample else "" for sample in samples]
            wins = sum(decoupled < coupled for coupled, decoupled in zip(samples[2], samples[3], strict=True))
            yield [step, f"1:{ratio}", metric, *cells, f"{wins} of {len(samples[3])}"]


def design() -> None:
    header = ["Step", "Costs", "Metric", "lhs", "naive", "coupled", "decoupled", "Wins"]
    print_table(header, design_rows(experiment("05-decoupled-design")))


def poseidon_rows(units: list[Record]) -> Rows:
    for step, workers, centre in dict.fromkeys(
        (u["step"], u["params"]["workers"], u["params"]["center"]) for u in units
    ):
        runs = select(units, step, workers=workers, center=centre)
        rounds, final = runs[0]["params"]["rounds"], values(runs, "hypervolume")
        curves = [history(unit, "hypervolume") for unit in runs]
        means = [
            f"{mean(curve[-1 - workers * (rounds - rounds // part)] for curve in curves):.4f}" for part in (4, 2, 1)
        ]
        yield [step, workers, centre, *means, f"{min(final):.4f} to {max(final):.4f}", values(runs, "first_feasible")]


def poseidon() -> None:
    header = ["Step", "Workers", "Centre", "A quarter of the rounds", "Half", "All", "Range", "First feasible trial"]
    print_table(header, poseidon_rows(experiment("32-poseidon")))


TABLES = {"08": mle_free, "08-times": mle_free_times, "21": classbo, "05": design, "32": poseidon}

if __name__ == "__main__":
    for paper in sys.argv[1:] or TABLES:
        TABLES[paper]()
