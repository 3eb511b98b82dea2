"""baskets.partition: Tables 7 and 8 of paper 40, and a large warehouse beside METIS. It resumes if interrupted.

Name the parts to run, or none for all: hidden, groceries, speed, large.
"""

import csv
import os
import sys
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import mean, stdev

import numpy as np
import pymetis
from harness import ROOT, Record, lionet, print_table, remembered
from scipy.sparse import csr_array

GROCERIES = Path(os.environ["LIONET_DATA"], "baskets", "groceries.csv")
PAPERS = ROOT / "configs" / "papers"
SEEDS = 5
TABLE_7 = {
    "r2w4t10": (0.30, 0.55, 0.32),
    "r3w6t50": (0.04, 0.87, 0.04),
    "r3w9t100": (0.05, 1.86, 0.06),
    "r6w12t200": (0.00, 1.48, 0.02),
    "r4w12t200": (0.01, 3.42, 0.20),
    "r2w12t200": (0.41, 1.89, 1.29),
    "r5w15t400": (0.00, 4.97, 0.31),
    "r3w15t400": (0.00, 4.85, 0.08),
    "r3w18t800": (0.00, 4.62, 1.13),
    "r6w18t800": (0.00, 6.50, 0.16),
    "r9w18t800": (0.00, 2.48, 0.12),
}
TABLE_8 = {"walk": 30.6, "walk-rules": 61.6, "poma": 56.0, "free oma": 68.1, "free spectral": 61.6}

Layout = dict[str, str]
Orders = list[list[str]]


def read_orders(path: Path) -> Orders:
    with path.open() as file:
        return [[name.strip() for name in row] for row in csv.reader(file)]


def read_layout(unit: Record) -> Layout:
    with Path(unit["files"]["partition"]).open() as file:
        return {row["product"]: row["section"] for row in csv.DictReader(file)}


def visits(layout: Layout, orders: Orders) -> list[int]:
    return [len({layout[product] for product in order}) for order in orders]


def doubling(layout: Layout, orders: Orders) -> float:
    return mean(2.0**v for v in visits(layout, orders))


def check_sizes(layout: Layout, sections: int) -> None:
    loads = Counter(layout.values()).values()
    if len(loads) != sections or max(loads) - min(loads) > 1:
        raise SystemExit("the sections are not of equal size")


def keeps_table_1(layout: Layout) -> bool:
    return (
        layout["shopping bags"] in ("entrance", "counter")
        and len({layout[name] for name in ("whole milk", "rolls/buns", "tropical fruit")}) == 3
        and layout["white wine"] == layout["specialty chocolate"]
        and layout["yogurt"] == "cooler" != layout["tropical fruit"]
    )


def swept(unit: Record, key: str) -> str:
    return str(unit.get("sweep", {}).get(key, ""))


def measure_hidden() -> Record:
    with lionet("run", PAPERS / "40-hidden-partitions.yaml") as run:
        return {f"{swept(unit, 'scenario')} {swept(unit, 'method')}": unit["metrics"] for unit in run.units}


def hidden() -> None:
    results, methods = remembered("baskets/hidden", measure_hidden), ("bn-epp", "poma", "spectral")

    def cell(scenario: str, method: str, printed: float) -> str:
        ours = results[f"{scenario} {method}"]
        return f"{ours['misplaced']:.2f} ± {ours['standard_error']:.2f} ({printed:.2f})"

    rows = ([name, *map(partial(cell, name), methods, printed)] for name, printed in TABLE_7.items())
    print_table(["Scenario", *(f"{method} (paper)" for method in methods)], rows)


def measure_groceries(seed: int) -> Record:
    """Return each unit's held-out cost, after checking its layout without lionet's code."""
    orders, costs = read_orders(GROCERIES), {}
    inputs = [f"--set={step}.inputs={GROCERIES}" for step in ("free", "poma", "walk", "rules", "walk-rules")]
    with lionet("run", PAPERS / "40-groceries.yaml", *inputs, "--seed", seed) as run:
        for unit in run.units:
            name, layout = f"{unit['step']} {swept(unit, 'method')}".strip(), read_layout(unit)
            check_sizes(layout, 13)
            if "rules" in name and not keeps_table_1(layout):
                raise SystemExit(f"{name}: a rule is broken")
            if abs(doubling(layout, orders) - unit["metrics"]["cost"]) > 1e-6:
                raise SystemExit(f"{name}: the reported cost is not the layout's")
            costs[name] = unit["metrics"]["held_out_cost"]
    return costs


def groceries() -> None:
    runs = [remembered(f"baskets/groceries-{seed}", partial(measure_groceries, seed)) for seed in range(1, SEEDS + 1)]

    def row(name: str) -> list[object]:
        costs = [run[name] for run in runs]
        return [name, TABLE_8.get(name, ""), f"{mean(costs):.2f} ± {stdev(costs) / SEEDS**0.5:.2f}"]

    print_table(["Step and method", "Paper", "Held-out cost ± standard error"], map(row, sorted(runs[0])))


def speed() -> None:
    def measure(*flags: object) -> Record:
        with lionet("baskets", "partition", GROCERIES, "--sections", 13, *flags) as run:
            return {"seconds": run.seconds, "megabytes": run.megabytes, **run.units[0]["metrics"]}

    cases = {"default": (), "five-folds": ("--folds", 5, "--train-folds", 1)}
    results = {name: remembered(f"baskets/speed-{name}", partial(measure, *flags)) for name, flags in cases.items()}
    rows = ([name, f"{r['seconds']:.1f}", f"{r['megabytes']:.0f}"] for name, r in results.items())
    print_table(["Groceries", "Seconds", "Peak MB"], rows)


def metis(orders: Orders, products: list[str], sections: int) -> tuple[Layout, float]:
    """Partition the graph of pair counts. The time is that of counting the pairs and of METIS."""
    number = {name: i for i, name in enumerate(products)}
    columns = np.array([number[name] for order in orders for name in order], dtype=np.int32)
    starts = np.cumsum([0, *map(len, orders)])
    began = time.perf_counter()
    bought = csr_array((np.ones(len(columns), dtype=np.int32), columns, starts), shape=(len(orders), len(products)))
    pairs = csr_array(bought.T @ bought)
    pairs.setdiag(0)
    pairs.eliminate_zeros()
    adjacency = pymetis.CSRAdjacency(pairs.indptr.astype(np.int64), pairs.indices.astype(np.int64))
    options = pymetis.Options(ufactor=1, seed=1)
    _, parts = pymetis.part_graph(sections, adjacency, eweights=pairs.data.astype(np.int64), options=options)
    return dict(zip(products, map(str, parts), strict=True)), time.perf_counter() - began


def measure_large(count: int, products: int, sections: int) -> Record:
    shop = ("baskets", "generate", "--products", products, "--families", products // 40, "--orders")
    with lionet(*shop, count) as past, lionet(*shop, count + count // 5) as longer:
        path, results, layouts = Path(past.units[0]["files"]["orders"]), {}, {}
        # lionet goes first, as a child's peak memory starts at the size of this process.
        for method, flags in {"auto": (), "sales": ("--hold-out=false",)}.items():
            with lionet("baskets", "partition", path, "--sections", sections, "--method", method, *flags) as run:
                layouts[method] = read_layout(run.units[0])
                results[method] = {"seconds": run.seconds, "megabytes": run.megabytes}
                check_sizes(layouts[method], sections)
        orders = read_orders(Path(longer.units[0]["files"]["orders"]))
    layouts["METIS"], seconds = metis(orders[:count], list(layouts["auto"]), sections)
    results["METIS"] = {"seconds": seconds}
    future = [[name for name in order if name in layouts["auto"]] for order in orders[count:]]
    for name, layout in layouts.items():
        largest = max(Counter(layout.values()).values())
        results[name] |= {"visits": mean(visits(layout, future)), "cost": doubling(layout, future), "largest": largest}
    return results


def large() -> None:
    def row(name: str, r: Record) -> list[object]:
        megabytes = f"{r['megabytes']:.0f}" if "megabytes" in r else ""
        return [name, f"{r['seconds']:.1f}", megabytes, f"{r['visits']:.3f}", f"{r['cost']:,.0f}", r["largest"]]

    results = remembered("baskets/large", partial(measure_large, 1_000_000, 20_000, 100))
    header = ["Method", "Seconds", "Peak MB", "Visits", "Doubling cost", "Largest section"]
    print_table(header, (row(name, r) for name, r in results.items()))


if __name__ == "__main__":
    parts: dict[str, Callable[[], None]] = {"speed": speed, "large": large, "hidden": hidden, "groceries": groceries}
    for part in sys.argv[1:] or parts:
        parts[part]()
