"""PyVRP as a peer and as a judge. It prints one JSON record.

Usage: peer_pyvrp.py solve FILE SECONDS TARGET SEED, or peer_pyvrp.py check FILE SOLUTION.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import pyvrp


def read(path: Path) -> tuple[pyvrp.ProblemData, int]:
    """Return an instance, and PyVRP's units in one of the file's."""
    if path.suffix == ".vrp":
        return pyvrp.read(path, round_func="round"), 1
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(solomon_as_vrplib(path))
        file.flush()
        return pyvrp.read(file.name, round_func="dimacs"), 10


def solomon_as_vrplib(path: Path) -> str:
    lines = [line.split() for line in path.read_text().splitlines()]
    (vehicles, capacity), *nodes = [words for words in lines if words and words[0].isdigit()]
    text = [f"DIMENSION: {len(nodes)}", f"VEHICLES: {vehicles}", f"CAPACITY: {capacity}", "EDGE_WEIGHT_TYPE: EUC_2D"]
    sections = {"NODE_COORD": (1, 3), "DEMAND": (3, 4), "TIME_WINDOW": (4, 6), "SERVICE_TIME": (6, 7)}
    for name, (first, last) in sections.items():
        text += [f"{name}_SECTION", *(" ".join([str(i + 1), *node[first:last]]) for i, node in enumerate(nodes))]
    return "\n".join([*text, "DEPOT_SECTION", "1", "-1", "EOF"])


def solve(path: Path, seconds: float, target: float, seed: int) -> dict[str, float]:
    """The time leaves out Python's start and the reading."""
    data, scale = read(path)
    began = time.perf_counter()

    def stop(best_cost: int) -> bool:
        return best_cost <= round(target * scale) or time.perf_counter() - began >= seconds

    result = pyvrp.solve(data, stop, seed=seed, collect_stats=False)
    return {"cost": result.cost() / scale, "seconds": time.perf_counter() - began}


def check(path: Path, solution_path: Path) -> dict[str, float]:
    data, scale = read(path)
    solution = pyvrp.read_solution(solution_path, data)
    return {"cost": solution.distance() / scale, "feasible": solution.is_feasible()}


if __name__ == "__main__":
    verb, file, *rest = sys.argv[1:]
    if verb == "solve":
        print(json.dumps(solve(Path(file), float(rest[0]), float(rest[1]), int(rest[2]))))
    else:
        print(json.dumps(check(Path(file), Path(rest[0]))))
