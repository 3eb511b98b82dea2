"""The share of greedy search's gap that guided search closes, beside Telelis and Stamatopoulos's."""

import json
import subprocess
from statistics import mean

from harness import LIONET, RESULTS, ROOT, Record, print_table

CONFIG = ROOT / "configs" / "papers" / "42-kernel-regression-search.yaml"

# The paper's Tables 1 to 4: an instance's size, and the percentage closed by LDS and by mDFS.
PAPER = {
    "knapsack.solve": {
        "3000-15": (27.6, 39.9),
        "4000-20": (84.8, 20.9),
        "4000-40": (22.4, 11.3),
        "4000-51": (69.9, 21.6),
        "4000-23": (23.1, 26.7),
        "4000-30": (39.4, 39.6),
        "6000-30": (29.3, 46.9),
        "6000-20": (13.3, 60.4),
        "8000-15": (26.4, 48.6),
        "8000-23": (17.9, 14.4),
    },
    "setpartition.solve": {
        "4000-15": (40.4, 86.6),
        "4000-18": (20.2, 83.9),
        "4000-20": (93.5, 97.9),
        "5000-18": (62.3, 93.6),
        "5000-25": (18.5, 100.0),
        "5000-30": (18.4, 100.0),
        "6000-20": (50.1, 99.4),
        "6000-25": (45.9, 73.8),
        "6000-30": (12.7, 34.4),
        "7000-25": (39.8, 77.9),
    },
}
HEADER = ["Size", "Greedy's gap", "`kr-lds`", "Paper", "`lds`", "`kr-mdfs`", "Paper", "`mdfs`"]


def figures(by_method: dict[str, Record], paper: tuple[float, float]) -> list[float]:
    closed = {method: metrics.get("gap_closed", float("nan")) for method, metrics in by_method.items()}
    gap = 100 * abs(by_method["kr-lds"]["greedy"] / by_method["kr-lds"]["best_known"] - 1)
    return [gap, closed["kr-lds"], paper[0], closed["lds"], closed["kr-mdfs"], paper[1], closed["mdfs"]]


def main() -> None:
    command = [str(LIONET), "run", str(CONFIG), "--out", str(RESULTS / "paper-42"), "--json", "--quiet"]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    units = [json.loads(line) for line in output.splitlines()]
    for task, sizes in PAPER.items():
        rows = {}
        for size, paper in sizes.items():
            matching = [unit for unit in units if unit["task"] == task and unit["name"] == f"planted-{size}"]
            rows[size] = figures({unit["params"]["method"]: unit["metrics"] for unit in matching}, paper)
        rows["Mean"] = [mean(column) for column in zip(*rows.values(), strict=True)]
        print_table(HEADER, ([size, *(f"{figure:.1f}" for figure in row)] for size, row in rows.items()))


if __name__ == "__main__":
    main()
