"""The particle filter beside the package particles and a jitted JAX filter: particle_filter.py [PART]..."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import pairwise
from math import log, sqrt
from pathlib import Path
from statistics import mean, median
from struct import pack

from harness import ROOT, THREADS, Record, lionet, measure, print_table

PARTICLES_PYTHON = ROOT / ".tools/bench-particles/bin/python"
MODEL = ["--model", "stochastic-volatility", "--params", "mu=-1.02,rho=0.9702,sigma=0.178"]
RUNS = {1000: 9, 100_000: 3, 1_000_000: 1}  # by particles; the median counts
COMMAND_SIZES = (1000, 10_000, 100_000, 1_000_000, 10_000_000)
STEPS = 750
Rows = Iterator[list[object]]


def rates() -> Path:
    return Path(os.environ["LIONET_DATA"], "tables", "GBP_vs_USD_9798.txt")


def save_returns(folder: Path) -> Path:
    """Write the returns in percent, without lionet's reader."""
    prices = [float(line.split()[3]) for line in rates().read_text().splitlines()[2:-1]]
    path = folder / "returns.f64"
    path.write_bytes(pack(f"<{STEPS}d", *(100 * log(later / earlier) for earlier, later in pairwise(prices))))
    return path


def check_agreement(name: str, ours: Record, theirs: Record, count: int) -> None:
    """One run's log-likelihood has a deviation of about 11/√N, and its last mean of about 1/√N."""
    apart = mean(ours["log_likelihoods"]) - mean(theirs["log_likelihoods"])
    if not (abs(apart) < 60 / sqrt(count) and abs(ours["last_mean"] - theirs["last_mean"]) < 8 / sqrt(count)):
        raise SystemExit(f"{name} disagrees at {count} particles: {ours} and {theirs}")


def speed(folder: Path) -> Rows:
    returns = save_returns(folder)
    peers = {
        "particles, NumPy model": [PARTICLES_PYTHON, ROOT / "bench/peer_particles.py", "numpy"],
        "particles, StochVol": [PARTICLES_PYTHON, ROOT / "bench/peer_particles.py", "stock"],
        "JAX, float64": [sys.executable, ROOT / "bench/peer_jax_filter.py", 64],
        "JAX, float32": [sys.executable, ROOT / "bench/peer_jax_filter.py", 32],
    }
    for count, runs in RUNS.items():
        ours = measure(ROOT / "bin/bench-kernels", "filter", THREADS, count, 3 * runs, returns)
        results = {
            "lionet": ours,
            "lionet, one thread": measure(ROOT / "bin/bench-kernels", "filter", 1, count, runs, returns),
        }
        for name, command in peers.items():
            if "stock" not in command or count == min(RUNS):  # it is slower still, and takes a minute
                results[name] = measure(*command, count, runs, returns, threads=THREADS)
        for name, result in results.items():
            check_agreement(name, ours, result, count)
            seconds, likelihood = median(result["seconds"]), mean(result["log_likelihoods"])
            yield [count, name, f"{seconds:.4f} s", f"{seconds / median(ours['seconds']):.1f}x", f"{likelihood:.3f}"]


def commands(_: Path) -> Rows:
    for count in COMMAND_SIZES:
        arguments = [rates(), "--transform", "percent-log-return", *MODEL, "--particles", count]
        runs = []
        for _run in range(5 if count <= 100_000 else 1):
            with lionet("smc", "filter", *arguments) as run:
                runs.append(run)
        seconds, paths = median(run.seconds for run in runs), run.units[0]["metrics"]["smoothed_paths"]
        yield [count, paths, f"{seconds:.3f} s", f"{1e9 * seconds / count / STEPS:.2f} ns", f"{run.megabytes:.0f} MB"]


def resamplers(folder: Path) -> Rows:
    """Resample at every step, on the first 100 returns."""
    table = folder / "rates.txt"
    table.write_text("\n".join(rates().read_text().splitlines()[:103]) + "\n")
    flags = ["--transform", "percent-log-return", *MODEL, "--smooth=false", "--plots=false", "--ess-threshold", 1]
    for scheme in ("systematic", "stratified", "residual", "multinomial", "cir"):
        with lionet("smc", "filter", table, *flags, "--particles", 1_000_000, "--resampling", scheme) as run:
            yield [scheme, f"{1e9 * run.units[0]['seconds'] / 1e6 / 100:.1f} ns"]


PARTS: dict[str, tuple[list[str], Callable[[Path], Rows]]] = {
    "speed": (["Particles", "Program", "Time", "Times lionet's", "Log-likelihood"], speed),
    "commands": (["Particles", "Smoothed paths", "Time", "For a particle and step", "Peak memory"], commands),
    "resamplers": (["Resampling", "For a particle and step"], resamplers),
}

if __name__ == "__main__":
    for wanted in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            print_table(PARTS[wanted][0], PARTS[wanted][1](Path(scratch)))
