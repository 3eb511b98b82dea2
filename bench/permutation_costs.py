"""The cost of a written order, from the instance's file and without lionet's readers. PyVRP judges routes."""

import math
import re
from collections.abc import Callable
from itertools import combinations, takewhile
from pathlib import Path

Distance = Callable[[int, int], float]


def cost_of(instance: Path, solution: str) -> float:
    """Return the cost of a solution's text. The instance's folder names the problem."""
    problem = instance.parent.name
    words = section(solution, "TOUR_SECTION")[:-1] if problem == "tsp" else solution.splitlines()[-1].split()
    order = [int(word) - 1 for word in words]
    size, cost = {"tsp": tour, "flowshop": flow_shop, "lop": ordering, "qap": assignment}[problem](
        instance.read_text(), order
    )
    if sorted(order) != list(range(size)):
        raise SystemExit(f"{instance.name}: the solution is no permutation")
    return cost


def section(text: str, name: str) -> list[str]:
    return list(takewhile(lambda word: not word[0].isalpha(), text.partition(name)[2].split()))


def integers(text: str) -> list[int]:
    return [int(word) for word in text.split() if word.isdigit()]


def tour(text: str, order: list[int]) -> tuple[int, float]:
    header = dict(re.findall(r"(\w+) *: *(\S+)", text))
    size, kind = int(header["DIMENSION"]), header["EDGE_WEIGHT_TYPE"]
    distance = listed(text, size, header["EDGE_WEIGHT_FORMAT"]) if kind == "EXPLICIT" else measured(text, kind)
    return size, sum(distance(order[i - 1], city) for i, city in enumerate(order))


def listed(text: str, size: int, layout: str) -> Distance:
    has: Callable[[int, int], bool] = {
        "FULL_MATRIX": lambda _i, _j: True,
        "UPPER_ROW": int.__lt__,
        "UPPER_DIAG_ROW": int.__le__,
        "LOWER_DIAG_ROW": int.__ge__,
    }[layout]
    cells = [(i, j) for i in range(size) for j in range(size) if has(i, j)]
    weights = dict(zip(cells, map(float, section(text, "EDGE_WEIGHT_SECTION")), strict=True))
    return lambda i, j: weights[i, j] if has(i, j) else weights[j, i]


def measured(text: str, kind: str) -> Distance:
    values = [float(word) for word in section(text, "NODE_COORD_SECTION")]
    points = list(zip(values[1::3], values[2::3], strict=True))
    if kind == "GEO":
        return lambda i, j: geographic(points[i], points[j])
    rounded: Callable[[float], int] = {
        "EUC_2D": lambda d: int(d + 0.5),
        "CEIL_2D": math.ceil,
        "ATT": lambda d: math.ceil(d / math.sqrt(10)),
    }[kind]
    return lambda i, j: rounded(math.dist(points[i], points[j]))


def geographic(a: tuple[float, float], b: tuple[float, float]) -> int:
    lat_a, lon_a, lat_b, lon_b = (3.141592 * (int(x) + (x - int(x)) / 0.6) / 180 for x in (*a, *b))
    cosine = math.sin(lat_a) * math.sin(lat_b) + math.cos(lat_a) * math.cos(lat_b) * math.cos(lon_a - lon_b)
    return int(6378.388 * math.acos(cosine) + 1)


def flow_shop(text: str, order: list[int]) -> tuple[int, float]:
    jobs, _machines, _seed, _upper, _lower, *times = integers(text)
    ends = [0] * len(order)
    for row in range(0, len(times), jobs):
        free = 0
        for position, job in enumerate(order):
            free = ends[position] = max(free, ends[position]) + times[row + job]
    return jobs, ends[-1]


def ordering(text: str, order: list[int]) -> tuple[int, float]:
    size, *weights = integers(text)
    return size, sum(weights[i * size + j] for i, j in combinations(order, 2))


def assignment(text: str, order: list[int]) -> tuple[int, float]:
    size, *values = integers(text)
    flows, distances = values[: size * size], values[size * size :]
    return size, sum(flow * distances[order[k // size] * size + order[k % size]] for k, flow in enumerate(flows))
