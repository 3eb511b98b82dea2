"""Sampled rollouts of the default policy on a GPU, beside the CPU's on all cores, on generated instances."""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gpu_search import CORE_COUNT, LIBRARY_TIMER, run_command
from harness import Record, measure, print_table

SEED = 2027


@dataclass(frozen=True)
class Case:
    jobs: int
    machines: int
    instance_count: int
    sample_count: int
    routes: str = "random"

    def describe(self) -> list[object]:
        return [f"{self.jobs} x {self.machines}, {self.routes}", f"{self.instance_count:,}", f"{self.sample_count:,}"]

    def time_library(self, device: str, repeat_count: int, divisor: int = 1) -> Record:
        """Run the case with its larger count divided by divisor."""
        counts = [self.instance_count, self.sample_count]
        counts[counts.index(max(counts))] //= divisor
        name = f"{self.jobs}x{self.machines}:{counts[0]}:{counts[1]}"
        flags = ["-device", device, "-repeat", repeat_count, "-seed", SEED, "-routes", self.routes]
        return measure(LIBRARY_TIMER, "rollouts", *flags, name)


LARGE_CASES = [
    Case(15, 15, 1, 1_000_000),
    Case(30, 20, 1, 400_000),
    Case(6, 6, 100, 20_000),
    Case(24, 12, 1, 400_000, "recirculating"),
    Case(50, 15, 1, 100_000, "two-stage"),
    Case(40, 60, 1, 50_000),
    Case(200, 30, 1, 10_000),
    Case(20, 20, 10_000, 16),
    Case(10, 10, 100_000, 1),
]
SMALL_CASES = [Case(*shape, 1, samples) for shape in ((15, 15), (50, 20)) for samples in (1, 64, 256, 1024, 4096)]
COMMAND_CASES = [Case(15, 15, 1, 1_000_000), Case(30, 20, 8, 40_000)]


def compare_rates(cases: list[Case], cpu_divisor: int) -> Iterator[list[object]]:
    """The CPU's rate is steady long before the GPU's, so it gets a fraction of the work."""
    for case in cases:
        gpu, cpu = case.time_library("cuda", 1), case.time_library("cpu", 1, cpu_divisor)
        check_agreement(case.time_library("cuda", 1, cpu_divisor)["mean_makespan"], cpu["mean_makespan"])
        gpu_rate, cpu_rate = (record["rollouts"] / record["seconds"] for record in (gpu, cpu))
        yield [*case.describe(), f"{gpu_rate:,.0f}", f"{cpu_rate:,.0f}", f"{gpu_rate / cpu_rate:.1f}"]


def compare_latencies(cases: list[Case]) -> Iterator[list[object]]:
    for case in cases:
        gpu, cpu = (case.time_library(device, 5) for device in ("cuda", "cpu"))
        check_agreement(gpu["mean_makespan"], cpu["mean_makespan"])
        milliseconds = [f"{record['seconds'] * 1e3:.2f}" for record in (gpu, cpu)]
        yield [*case.describe(), *milliseconds, f"{cpu['seconds'] / gpu['seconds']:.1f}"]


def compare_commands(cases: list[Case], directory: Path) -> Iterator[list[object]]:
    for index, case in enumerate(cases):
        out = directory / str(index)
        shape = ["--jobs", case.jobs, "--machines", case.machines, "--count", case.instance_count, "--seed", SEED]
        run_command("jobshop", "generate", *shape, "--packed", "--out", out)
        solve = ["jobshop", "solve", out / "generate/generate_packed/instances.parquet", "--improve", "none"]
        flags = ["--samples", case.sample_count, "--plots=false"]
        gpu, cpu = (run_command(*solve, *flags, "--device", name, "--out", out / name) for name in ("cuda", "cpu"))
        check_agreement(gpu.get_mean("makespan"), cpu.get_mean("makespan"))
        seconds = [f"{command.wall_seconds:.2f}" for command in (gpu, cpu)]
        yield [*case.describe(), *seconds, f"{cpu.wall_seconds / gpu.wall_seconds:.1f}"]


def check_agreement(gpu_makespan: float, cpu_makespan: float) -> None:
    """The devices draw the same samples, but rounding changes a close choice now and then."""
    if abs(gpu_makespan - cpu_makespan) > 0.005 * cpu_makespan:
        raise SystemExit(f"the mean makespan is {gpu_makespan} on the GPU and {cpu_makespan} on the CPU")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny cases, to try the script")
    quick_cases = [Case(6, 6, 2, 20)] if parser.parse_args().quick else []
    header, cpu = ["Shop", "Instances", "Samples"], f"{CORE_COUNT} cores"
    rates = compare_rates(quick_cases or LARGE_CASES, cpu_divisor=10)
    print_table([*header, "GPU, rollouts/s", f"{cpu}, rollouts/s", "Ratio"], rates)
    print_table([*header, "GPU, ms", f"{cpu}, ms", "Ratio"], compare_latencies(quick_cases or SMALL_CASES))
    with tempfile.TemporaryDirectory() as directory:
        commands = compare_commands(quick_cases or COMMAND_CASES, Path(directory))
        print_table([*header, "Command on the GPU, s", f"On {cpu}, s", "Ratio"], commands)


if __name__ == "__main__":
    main()
