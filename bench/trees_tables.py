"""The published tables that the tree benchmarks use: ids left out, and the target last."""

import csv
import os
from pathlib import Path

Rows = list[list[str]]  # the header first

CLASSIFICATIONS = ["glass", "balance", "liver", "arrhythmia", "heart"]
FILES = {
    "real estate": "real_estate.csv",
    "student marks": "student_marks.csv",
    "forest fires": "forest_fires.csv",
    "concrete": "concrete.csv",
    "glass": "glass.csv",
    "balance": "balance_scale.csv",
    "liver": "bupa.csv",
    "arrhythmia": "arrhythmia.csv",
    "heart": "heart_cleveland.csv",
    "power": "power.csv",
}


def path_of(file: str) -> Path:
    return Path(os.environ["LIONET_DATA"], "tables", file)


def kind(name: str) -> str:
    return "classification" if name in CLASSIFICATIONS else "regression"


def read(name: str) -> Rows:
    if name == "diabetes":
        lines = [path_of(f"diabetes_{part}.csv").read_text().splitlines() for part in ("data_raw", "target")]
        rows = [[*x.split(), y] for x, y in zip(*lines, strict=True)]
    else:
        with path_of(FILES[name]).open(encoding="utf-8-sig") as file:
            rows = [[cell.strip() for cell in row] for row in csv.reader(file) if row]
    if name in ("diabetes", "arrhythmia"):
        rows.insert(0, [f"x{number + 1}" for number in range(len(rows[0]))])
    if rows[0][0].lower() in ("id", "no"):
        rows = [row[1:] for row in rows]
    if name == "heart":  # any disease against none, as is usual
        for row in rows[1:]:
            row[-1] = "0" if row[-1] == "0" else "1"
    rows[0][-1] = "target"
    return rows


def write(path: Path, rows: Rows) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path
