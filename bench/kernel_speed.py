"""The machine's peak, SGEMM against NumPy's OpenBLAS, and vector rollouts against the plain reference."""

import sys
from collections.abc import Iterator
from statistics import median

from harness import ROOT, THREADS, measure, print_table

ROUNDS = 5  # the two sides take turns, so that both meet the same noise
# What it is, threads, M, N, K, and whether A is stored transposed.
PRODUCTS = [
    ("square", 1, 1024, 1024, 1024, False),
    ("square", THREADS, 1024, 1024, 1024, False),
    ("decoder layer 1, a step of 8 rollouts", 1, 24, 64, 64, False),
    ("decoder layer 1, training", 1, 8192, 64, 64, False),
    ("decoder layer 2, training", 1, 8192, 32, 64, False),
    ("decoder score, training", 1, 8192, 1, 32, False),
    ("decoder weight gradient", 1, 64, 64, 8192, True),
    ("encoder layer, 100x20", 1, 2000, 16, 80, False),
]


def peak_rows() -> Iterator[list[object]]:
    for threads in (1, THREADS):
        runs = [measure(ROOT / "bin/bench-kernels", "peak", threads) for _ in range(3)]
        best = [max(run[name] for run in runs) for name in ("float32", "float64", "read", "copy")]
        yield [threads, runs[0]["device"], *(f"{1e-9 * speed:.0f}" for speed in best)]


def gemm_rows() -> Iterator[list[object]]:
    for name, threads, m, n, k, transposed in PRODUCTS:
        shape = [m, n, k, *["transposed"] * transposed]
        ours, theirs = [], []
        for _ in range(ROUNDS):
            ours.append(measure(ROOT / "bin/bench-kernels", "gemm", threads, *shape))
            theirs.append(measure(sys.executable, ROOT / "bench/peer_numpy.py", *shape, threads=threads))
        if len({run["checksum"] for run in ours + theirs}) != 1:
            raise SystemExit(f"{name}: the products differ")
        own, peer = (2e-9 * m * n * k / median(run["seconds"] for run in runs) for runs in (ours, theirs))
        yield [name, f"{m}x{n}x{k}", threads, ours[0]["device"], f"{own:.1f}", f"{peer:.1f}", f"{own / peer:.0%}"]


def rollout_rows() -> Iterator[list[object]]:
    for jobs, machines in [(15, 15), (30, 20), (100, 20)]:
        run = measure(ROOT / "bin/bench-kernels", "rollouts", jobs, machines)
        vector, reference = run["vector"], run["reference"]
        # A near tie may be rounded the other way, and lead to another schedule.
        if abs(vector["makespan"] / reference["makespan"] - 1) > 0.02:
            raise SystemExit(f"{jobs}x{machines}: the best makespans differ: {run}")
        own, plain = vector["per_second"], reference["per_second"]
        gigaflops = 1e-9 * own * run["flops"]
        yield [f"{jobs}x{machines}", f"{own:.0f}", f"{plain:.1f}", f"{own / plain:.0f}x", f"{gigaflops:.0f}"]


if __name__ == "__main__":
    print_table(["Threads", "Device", "float32 GFLOP/s", "float64 GFLOP/s", "Read GB/s", "Copy GB/s"], peak_rows())
    print_table(["Product", "MxNxK", "Threads", "Device", "lionet GFLOP/s", "OpenBLAS GFLOP/s", "Ratio"], gemm_rows())
    print_table(["Instance", "Vector rollouts/s", "Reference rollouts/s", "Ratio", "GFLOP/s"], rollout_rows())
