"""The particle filter on a GPU, beside a jitted JAX scan on the same card and beside lionet on the CPU."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import exp, sqrt
from pathlib import Path
from random import Random
from struct import pack

from harness import ROOT, Record, print_table

MU, RHO, SIGMA = -1.02, 0.9702, 0.178  # as in bench/gpu/filter.go and peer_jax_filter.py
# A step reads and writes a state and a log-weight. Resampling adds a pass over the log-weights, and the parents.
STEP_BYTES, RESAMPLING_BYTES = 32, 16
Rows = Iterator[list[object]]


@dataclass(frozen=True)
class Sizes:
    step_count: int
    repeat_count: int
    peer_particles: Sequence[int]
    cpu_particles: Sequence[int]
    commands: Sequence[tuple[int, str]]  # the number of series, and flags


KNOWN = f"--params mu={MU},rho={RHO},sigma={SIGMA}"
FULL = Sizes(
    step_count=750,
    repeat_count=3,
    peer_particles=(100_000, 1_000_000, 10_000_000),
    cpu_particles=(1000, 3000, 10_000, 30_000, 100_000, 1_000_000),
    commands=(
        (1, f"{KNOWN} --particles 1000000"),
        (1, f"{KNOWN} --particles 10000000"),
        (256, KNOWN),
        (1, "--iterations 150 --chain-particles 256"),
        (1, "--iterations 150 --chain-particles 4096"),
        (1, "--iterations 150 --chain-particles 256 --chains 256"),
        (64, "--iterations 150 --chain-particles 256"),
    ),
)
QUICK = Sizes(20, 1, (5000,), (500,), ((2, "--iterations 30 --chain-particles 64 --particles 200"),))


def simulate_returns(step_count: int, seed: int) -> list[float]:
    random, state, returns = Random(seed), MU, []
    for _ in range(step_count):
        state = MU + RHO * (state - MU) + SIGMA * random.gauss()
        returns.append(exp(state / 2) * random.gauss())
    return returns


def run_json(*command: object) -> list[Record]:
    output = subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def write_returns(directory: Path, sizes: Sizes) -> Path:
    path = directory / "returns.f64"
    path.write_bytes(pack(f"<{sizes.step_count}d", *simulate_returns(sizes.step_count, seed=0)))
    return path


def time_library(returns_path: Path, sizes: Sizes, *arguments: object) -> list[Record]:
    command = [ROOT / "bin/bench-gpu", "filter", "-returns", returns_path, "-repeats", sizes.repeat_count]
    return run_json(*command, *arguments)


def check_agreement(actual: Record, expected: Record, tolerance: float) -> None:
    """Check the last moments to within tolerance, and the log-likelihood, which varies ten times as much."""
    for key, factor in (("log_likelihood", 10), ("last_mean", 1), ("last_sd", 1)):
        if not abs(actual[key] - expected[key]) < factor * tolerance:
            raise SystemExit(f"{key} differs by more than {factor * tolerance:.2g}: {actual} and {expected}")


def compare_with_jax(directory: Path, sizes: Sizes) -> Rows:
    path = write_returns(directory, sizes)
    records = time_library(path, sizes, *sizes.peer_particles)
    peer_script = ROOT / "bench/peer_jax_gpu_filter.py"
    *peer_records, card = run_json(sys.executable, peer_script, path, sizes.repeat_count, *sizes.peer_particles)
    for record, peer in zip(records, peer_records, strict=True):
        count, seconds = record["particles"], record["seconds"]
        check_agreement(record, peer, tolerance=8 / sqrt(count))
        bandwidth = count * (STEP_BYTES * sizes.step_count + RESAMPLING_BYTES * record["resamplings"]) / seconds
        yield [
            f"{count:,}",
            f"{1e3 * seconds:.1f} ms",
            f"{1e3 * peer['seconds']:.1f} ms",
            f"{peer['seconds'] / seconds:.1f}x",
            f"{bandwidth / card['bandwidth']:.0%} of {card['bandwidth'] / 1e12:.2f} TB/s",
            f"{record['log_likelihood']:.3f}, {peer['log_likelihood']:.3f}",
        ]


def compare_with_cpu(directory: Path, sizes: Sizes) -> Rows:
    """Time the filter with the command's default outputs. Both devices draw the same numbers."""
    path = write_returns(directory, sizes)
    on_gpu, on_cpu = (
        time_library(path, sizes, "-default-outputs", "-device", device, *sizes.cpu_particles)
        for device in ("cuda", "cpu")
    )
    for gpu, cpu in zip(on_gpu, on_cpu, strict=True):
        check_agreement(gpu, cpu, tolerance=8 / sqrt(gpu["particles"]))
        times = [f"{1e3 * record['seconds']:.1f} ms" for record in (gpu, cpu)]
        yield [f"{gpu['particles']:,}", *times, f"{cpu['seconds'] / gpu['seconds']:.1f}x"]


def compare_commands(directory: Path, sizes: Sizes) -> Rows:
    """Time whole commands, with the start of the driver."""
    paths = [directory / f"series{seed}.csv" for seed in range(max(count for count, _ in sizes.commands))]
    for seed, path in enumerate(paths):
        path.write_text("\n".join(["return", *map(str, simulate_returns(sizes.step_count, seed))]))
    for index, (series_count, flags) in enumerate(sizes.commands):
        command = [ROOT / "bin/lionet-cuda", "smc", "filter", *paths[:series_count], *flags.split()]
        command += ["--model", "stochastic-volatility", "--json", "--quiet"]
        seconds, likelihoods = [], []
        for device in ("cuda", "cpu"):
            start_time = time.perf_counter()
            units = run_json(*command, "--device", device, "--out", directory / f"{device}{index}")
            seconds.append(time.perf_counter() - start_time)
            likelihoods.append(sum(unit["metrics"]["log_likelihood"] for unit in units) / series_count)
        if not abs(likelihoods[0] - likelihoods[1]) < 1:
            raise SystemExit(f"{flags}: the mean log-likelihoods on the GPU and the CPU are {likelihoods}")
        label = flags.replace(KNOWN, "known parameters")
        yield [series_count, label, *(f"{value:.2f} s" for value in seconds), f"{seconds[1] / seconds[0]:.1f}x"]


PARTS: dict[str, tuple[list[str], Callable[[Path, Sizes], Rows]]] = {
    "jax": (["Particles", "lionet", "JAX", "Speed-up", "Of the card's bandwidth", "Log-likelihoods"], compare_with_jax),
    "cpu": (["Particles", "GPU", "CPU", "Speed-up"], compare_with_cpu),
    "commands": (["Series", "Flags", "GPU", "CPU", "Speed-up"], compare_commands),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=PARTS, help="by default all")
    parser.add_argument("--quick", action="store_true", help="use small sizes")
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        header, measure = PARTS[part]
        with tempfile.TemporaryDirectory() as directory:
            print_table(header, measure(Path(directory), QUICK if arguments.quick else FULL))


if __name__ == "__main__":
    main()
