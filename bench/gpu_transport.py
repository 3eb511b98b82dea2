"""Sinkhorn's method on a GPU beside PyTorch and JAX: gpu_transport.py [--quick] [PART]...

Every time runs from arrays in the host's memory to the cost, after a warm-up. --quick leaves out
torch.compile and the CPU's largest sizes.
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from harness import ROOT, Record, print_table

TOLERANCE = 1e-6
SWEEP_COUNT = 50
REPEAT_COUNT = 3
DIMENSIONS = (3, 64)
Rows = Iterator[list[object]]


@dataclass(frozen=True)
class Settings:
    directory: Path
    point_count: int
    quick: bool


class Clouds:
    """Two normal clouds whose means differ by 0.5 in each coordinate, also as files for bench-gpu."""

    def __init__(self, directory: Path, point_count: int, dimension: int) -> None:
        random = np.random.default_rng([point_count, dimension])
        self.x, self.y = (random.standard_normal((point_count, dimension)) + offset for offset in (0, 0.5))
        self.mean_cost = float(self.x.var(0).sum() + self.y.var(0).sum() + ((self.x - self.y).mean(0) ** 2).sum())
        self.fields = {name: str(directory / f"{name}-{point_count}-{dimension}") for name in ("x", "y")}
        self.x.tofile(self.fields["x"])
        self.y.tofile(self.fields["y"])

    def describe_case(self, kind: str, **fields: object) -> Record:
        defaults = {"device": "cuda", "tolerance": TOLERANCE, "repeatCount": REPEAT_COUNT}
        return {"kind": kind, "dimension": self.x.shape[1], **self.fields, **defaults, **fields}


def run_lionet(directory: Path, cases: list[Record]) -> list[Record]:
    """Run all cases in one process. A record has the columns' potentials as g, where the case gives any."""
    paths = [directory / f"potentials-{index}" for index in range(len(cases))]
    arguments = [json.dumps({**case, "potentials": str(path)}) for case, path in zip(cases, paths, strict=True)]
    command = [str(ROOT / "bin/bench-gpu"), "transport", *arguments]
    lines = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()
    return [
        {**json.loads(line), "g": np.split(np.fromfile(path), 2)[1] if path.exists() else None}
        for line, path in zip(lines, paths, strict=True)
    ]


def measure_call(function: Callable[[], Record]) -> Record:
    """Return the median time after a warm-up. A slow call is timed once."""
    function()
    seconds: list[float] = []
    while len(seconds) < REPEAT_COUNT and sum(seconds) < 0.2:
        start_time = time.perf_counter()
        record = function()
        seconds.append(time.perf_counter() - start_time)
    return {**record, "seconds": median(seconds)}


@cache
def load_peers(dimension: int, quick: bool) -> dict[str, tuple[Any, type]]:
    from peer_gpu_transport import Solver, load_jax, load_torch

    eager, jax = Solver(load_torch(compiled=False), stores_kernel=True), load_jax()
    peers: dict[str, tuple[Any, type]] = {
        "PyTorch, stored float32": (eager, np.float32),
        "PyTorch, stored float64": (eager, np.float64),
        "JAX, stored float32": (Solver(jax, stores_kernel=True), np.float32),
    }
    if dimension <= 4:
        peers["JAX, fused float32"] = (Solver(jax, stores_kernel=False), np.float32)
    if dimension <= 4 and not quick:
        peers["torch.compile, fused float32"] = (Solver(load_torch(compiled=True), stores_kernel=False), np.float32)
    return peers


def compare_peers(settings: Settings, sweep_count: int, epsilons: list[float]) -> Rows:
    """Yield a row for lionet and for each peer. The costs and errors are from the independent float64 check."""
    from peer_gpu_transport import check_potentials

    all_clouds = [Clouds(settings.directory, settings.point_count, dimension) for dimension in DIMENSIONS]
    problems = [(clouds, epsilon) for clouds in all_clouds for epsilon in epsilons]
    cases = [
        clouds.describe_case("sweeps", epsilon=epsilon * clouds.mean_cost, sweepCount=sweep_count)
        if sweep_count
        else clouds.describe_case("solve", epsilon=epsilon)
        for clouds, epsilon in problems
    ]
    for (clouds, epsilon), own in zip(problems, run_lionet(settings.directory, cases), strict=True):
        dimension, regularization = clouds.x.shape[1], epsilon * clouds.mean_cost
        cost, error = check_potentials(clouds.x, clouds.y, own["g"], regularization)
        if not abs(own["cost"] / cost - 1) <= 1e-9 or not (sweep_count or error <= TOLERANCE):
            raise SystemExit(f"lionet reports the cost {own['cost']}, but it is {cost} at the marginal error {error}")
        total_seconds = own["seconds"] + own.get("setup_seconds", 0)
        times = f"{1e3 * total_seconds:.1f} ms" + ("" if sweep_count else f" (Solve {1e3 * own['seconds']:.1f} ms)")
        yield [dimension, epsilon, "lionet", own.get("sweeps", sweep_count), times, f"{error:.1e}", "", ""]
        for name, (solver, dtype) in load_peers(dimension, settings.quick).items():
            x, y = clouds.x.astype(dtype), clouds.y.astype(dtype)
            peer = measure_call(partial(solver.solve, x, y, regularization, TOLERANCE, sweep_count))
            peer_cost, peer_error = check_potentials(clouds.x, clouds.y, peer["g"], regularization)
            difference = abs(peer_cost / cost - 1)
            if difference > 1e-6 + 10 * (error + peer_error):
                raise SystemExit(f"the costs differ: lionet {cost}, {name} {peer_cost}")
            figures = [f"{1e3 * peer['seconds']:.1f} ms", f"{peer_error:.1e}", f"{difference:.0e}"]
            yield [dimension, epsilon, name, peer["sweeps"], *figures, f"{peer['seconds'] / total_seconds:.1f}x"]


def measure_peak_rates() -> tuple[float, float]:
    """Return the card's exponentials per second, and its float16 FLOP/s through cuBLAS."""
    import cupy
    import torch

    size, chain_length = 8192, 256
    step = 'asm volatile("ex2.approx.ftz.f32 %0, %0;" : "+f"(value));'
    chain = f"float value = x; {step * chain_length} y = value;"
    exponentiate = cupy.ElementwiseKernel("float32 x", "float32 y", chain, "exponentiate")
    values, matrix = cupy.zeros(size * size, "float32"), torch.randn(size, size, dtype=torch.float16, device="cuda")
    exponential = measure_call(lambda: {"value": float(exponentiate(values)[0])})
    product = measure_call(lambda: {"value": float((matrix @ matrix)[0, 0])})
    return size**2 * chain_length / exponential["seconds"], 2 * size**3 / product["seconds"]


def compare_peak(settings: Settings) -> Rows:
    """A sweep is two passes over all pairs, each with one exponential and one inner product for a pair."""
    all_clouds = [Clouds(settings.directory, settings.point_count, dimension) for dimension in DIMENSIONS]
    cases = [c.describe_case("sweeps", epsilon=0.01 * c.mean_cost, sweepCount=SWEEP_COUNT) for c in all_clouds]
    records = run_lionet(settings.directory, cases)
    exponential_peak, product_peak = measure_peak_rates()
    for dimension, record in zip(DIMENSIONS, records, strict=True):
        seconds = record["sweep_seconds"] / SWEEP_COUNT
        pair_rate = 2 * settings.point_count**2 / seconds
        exponentials = f"{pair_rate / exponential_peak:.0%} of {exponential_peak:.2e}/s"
        products = f"{2 * dimension * pair_rate / product_peak:.0%} of {product_peak / 1e12:.0f} TFLOP/s"
        yield [dimension, f"{1e3 * seconds:.3f} ms", exponentials, products]


def measure_large(settings: Settings) -> Rows:
    """Fifty times the points, whose stored float32 kernel would take 4 TB."""
    point_count = 50 * settings.point_count
    for dimension in DIMENSIONS[: 1 if settings.quick else None]:
        clouds = Clouds(settings.directory, point_count, dimension)
        case = clouds.describe_case("interrupt", epsilon=0.05 * clouds.mean_cost, sweepCount=2)
        [record] = run_lionet(settings.directory, [case])
        times = [f"{record['sweep_seconds']:.2f} s", f"{1e3 * record['interrupt_seconds']:.0f} ms"]
        yield [point_count, dimension, *times, f"{record['error']:.1e}"]


def compare_cpu(settings: Settings) -> Rows:
    """Solve at the default epsilon, on all cores and on a GPU that is already open."""
    sizes = [settings.point_count // divisor for divisor in (100, 40, 20, 10, 4, 1)[: 5 if settings.quick else None]]
    all_clouds = [Clouds(settings.directory, size, dimension) for dimension in DIMENSIONS for size in sizes]
    cases = [
        clouds.describe_case("solve", epsilon=0.01, device=device, repeatCount=1)
        for clouds in all_clouds
        for device in ("cpu", "cuda")
    ]
    records = run_lionet(settings.directory, cases)
    for clouds, on_cpu, on_gpu in zip(all_clouds, records[::2], records[1::2], strict=True):
        if not abs(on_gpu["cost"] / on_cpu["cost"] - 1) <= 1e-5:
            raise SystemExit(f"the costs differ: CPU {on_cpu['cost']}, GPU {on_gpu['cost']}")
        times = [f"{1e3 * record['seconds']:.1f} ms, {record['sweeps']} sweeps" for record in (on_cpu, on_gpu)]
        yield [*clouds.x.shape, *times, f"{on_cpu['seconds'] / on_gpu['seconds']:.1f}x"]


def run_pairs(table: Path, device: str) -> tuple[float, Any]:
    """Return the time of the whole command, and each pair's cost and divergence."""
    with tempfile.TemporaryDirectory() as output_directory:
        flags = ["--group", "cloud", "--method", "sinkhorn", "--device", device, "--out", output_directory]
        command = [str(ROOT / "bin/lionet-cuda"), "transport", "pairs", str(table), *flags, "--json", "--quiet"]
        start_time = time.perf_counter()
        unit = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        seconds = time.perf_counter() - start_time
        return seconds, np.loadtxt(unit["files"]["pairs"], delimiter=",", skiprows=1, usecols=(4, 6))


def compare_pairs(settings: Settings) -> Rows:
    """The GPU's time includes opening it. Its first run, which compiles the kernel, is not timed."""
    for index, (divisor, dimension) in enumerate([(200, 3), (40, 32)]):
        cloud_size = max(2, settings.point_count // divisor)
        cloud_count = max(2, min(settings.point_count // 20, divisor) // (2 if settings.quick else 1))
        random, table = np.random.default_rng(divisor), settings.directory / "clouds.csv"
        labels = np.repeat(np.arange(cloud_count), cloud_size)
        centers = 0.5 * random.standard_normal((cloud_count, dimension))
        points = centers[labels] + random.standard_normal((len(labels), dimension))
        header = ",".join(["cloud", *(f"x{k}" for k in range(dimension))])
        np.savetxt(table, np.column_stack([labels, points]), fmt="%.6g", delimiter=",", header=header, comments="")
        if index == 0:
            run_pairs(table, "cuda")
        (cpu_seconds, expected), (gpu_seconds, actual) = run_pairs(table, "cpu"), run_pairs(table, "cuda")
        difference = np.abs(actual - expected).max() / expected.max()
        if not difference <= 1e-5:
            raise SystemExit(f"the pairs' costs or divergences differ by {difference} of the largest")
        times = [f"{cpu_seconds:.2f} s", f"{gpu_seconds:.2f} s", f"{cpu_seconds / gpu_seconds:.1f}x"]
        yield [len(actual), cloud_size, dimension, *times, f"{difference:.0e}"]


PEER_HEADER = ["Dimensions", "Epsilon", "Program", "Sweeps", "Time", "Marginal error", "Costs differ by", "Speed"]
PARTS: dict[str, tuple[list[str], Callable[[Settings], Rows]]] = {
    "tolerance": (PEER_HEADER, lambda settings: compare_peers(settings, 0, [0.01, 0.05])),
    "sweeps": (PEER_HEADER, lambda settings: compare_peers(settings, SWEEP_COUNT, [0.01])),
    "peak": (["Dimensions", "A sweep", "Exponentials", "float16 products"], compare_peak),
    "large": (["Points", "Dimensions", "A sweep", "An interrupt takes", "Residual"], measure_large),
    "cpu": (["Points", "Dimensions", "CPU", "GPU", "Speed"], compare_cpu),
    "pairs": (["Pairs", "Points", "Dimensions", "CPU", "GPU", "Speed", "Results differ by"], compare_pairs),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--points", type=int, default=20_000)
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        header, measure = PARTS[part]
        with tempfile.TemporaryDirectory() as directory:
            print_table(header, measure(Settings(Path(directory), arguments.points, arguments.quick)))


if __name__ == "__main__":
    main()
