"""Tabu search on a GPU beside the CPU's on all cores: moves a second, a large batch, and published instances."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from harness import ROOT, Record, checked_makespan, data, gap, measure, print_table, read_jobs, read_starts

PROGRAM = ROOT / "bin" / "lionet-cuda"
LIBRARY_TIMER = ROOT / "bin" / "bench-gpu"
CORE_COUNT = len(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Command:
    units: list[Record]
    wall_seconds: float
    cpu_seconds: float

    def get_mean(self, metric: str) -> float:
        return float(mean(unit["metrics"][metric] for unit in self.units))

    def count_moves_per_second(self) -> float:
        return self.get_mean("iterations") * len(self.units) / self.wall_seconds


def run_command(*words: object) -> Command:
    with tempfile.TemporaryFile("w+") as output:
        start_time = time.perf_counter()
        process = subprocess.Popen([str(word) for word in (PROGRAM, *words, "--json", "--quiet")], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start_time
        if status != 0:
            raise SystemExit(f"{words} exited with status {os.waitstatus_to_exitcode(status)}")
        output.seek(0)
        return Command([json.loads(line) for line in output], seconds, usage.ru_utime + usage.ru_stime)


def compare_move_rates(quick: bool) -> Iterator[list[object]]:
    """Both devices get the same budget for each instance, and as many instances as keep them busy."""
    shapes = [(15, 15, "random"), (20, 20, "random"), (30, 20, "random"), (50, 20, "two-stage"), (40, 50, "random")]
    for jobs, machines, routes in shapes[: 1 if quick else None]:
        shape = ["search", "-jobs", jobs, "-machines", machines, "-routes", routes, "-iterations", 50_000]
        gpu_count = 2 if quick else 2_000_000 // (jobs * machines)
        gpu = measure(LIBRARY_TIMER, *shape, "-count", gpu_count)["moves_per_second"]
        cpu = measure(LIBRARY_TIMER, *shape, "-count", 8 * CORE_COUNT, "-device", "cpu")["moves_per_second"]
        yield [f"{jobs} x {machines}, {routes}", f"{gpu / 1e6:.0f}", f"{cpu / 1e6:.1f}", f"{gpu / cpu:.1f}"]


def compare_batch(quick: bool, directory: Path) -> Iterator[list[object]]:
    """The CPU gives each instance one core, which is its best use. The GPU's limit grows until it is as good."""
    count, cpu_seconds = (4, 1) if quick else (10_000, 60)
    shape = ["--jobs", 20, "--machines", 20, "--count", count, "--seed", 2027]
    run_command("jobshop", "generate", *shape, "--packed", "--out", directory)
    solve = ["jobshop", "solve", directory / "generate/generate_packed/instances.parquet", "--packed"]
    limit = f"{cpu_seconds * CORE_COUNT / count:.6f}s"
    cpu = run_command(*solve, "--device", "cpu", "--unit-threads", 1, "--time-limit", limit, "--out", directory / "cpu")
    yield ["cpu", limit, f"{cpu.wall_seconds:.1f}", f"{cpu.get_mean('makespan'):.2f}", "1"]
    for divisor in (20, 15, 12, 10, 8, 6, 4):
        limit = f"{cpu_seconds / divisor / count:.6f}s"
        gpu = run_command(*solve, "--device", "cuda", "--time-limit", limit, "--out", directory / limit)
        makespan, ratio = gpu.get_mean("makespan"), cpu.wall_seconds / gpu.wall_seconds
        yield ["cuda", limit, f"{gpu.wall_seconds:.1f}", f"{makespan:.2f}", f"{ratio:.1f}"]
        if makespan <= cpu.get_mean("makespan") or quick:
            return


def solve_published(paths: Sequence[Path], device: str, limit: str, directory: Path) -> Command:
    flags = ["--device", device, "--time-limit", limit, "--plots=false", "--out", tempfile.mkdtemp(dir=directory)]
    command = run_command("jobshop", "solve", *paths, *flags)
    for path, unit in zip(paths, command.units, strict=True):
        jobs = read_jobs(path)
        if checked_makespan(jobs, read_starts(unit["files"]["schedule"], jobs)) != unit["metrics"]["makespan"]:
            raise SystemExit(f"{path}: the reported makespan is not the schedule's")
    return command


def describe_quality(name: str, device: str, commands: Sequence[Command]) -> list[object]:
    gaps = [gap(unit["name"], unit["metrics"]["makespan"]) for command in commands for unit in command.units]
    return [
        name,
        device,
        f"{mean(gaps):.3f}%",
        f"{sum(value <= 0 for value in gaps)} of {len(gaps)}",
        f"{sum(command.wall_seconds for command in commands):.0f}",
        f"{sum(command.cpu_seconds for command in commands):.0f}",
        f"{mean(command.count_moves_per_second() for command in commands) / 1e6:.0f}",
    ]


def compare_quality(quick: bool, directory: Path) -> Iterator[list[object]]:
    """The two devices run at the same time, since a batch on the GPU leaves the cores idle; see its CPU seconds."""
    for name, pattern in (("Taillard", "standard/ta[0-9][0-9].txt"), ("DMU", "standard/dmu*.txt")):
        paths, limit = (data(pattern)[:2], "0.1s") if quick else (data(pattern), "2s")
        with ThreadPoolExecutor() as pool:
            runs = {device: pool.submit(solve_published, paths, device, limit, directory) for device in ("cuda", "cpu")}
        for device, run in runs.items():
            yield describe_quality(name, device, [run.result()])


def compare_single(quick: bool, directory: Path) -> Iterator[list[object]]:
    """One command for each instance, so that the GPU and the cores search it together."""
    paths = [path for name in ("ta25", "ta45", "dmu15", "dmu55", "dmu75") for path in data(f"standard/{name}.txt")]
    paths, limit = (paths[:1], "0.1s") if quick else (paths, "2s")
    for device in ("cuda", "cpu"):
        commands = [solve_published([path], device, limit, directory) for path in paths]
        yield describe_quality(", ".join(path.stem for path in paths), device, commands)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny budgets, to try the script")
    parser.add_argument("sections", nargs="*", help="any of moves, batch, quality and single; by default all")
    arguments = parser.parse_args()
    quality = ["Instances", "Device", "Mean gap", "Best known", "Seconds", "CPU seconds", "M moves/s"]
    with tempfile.TemporaryDirectory() as temporary:
        quick, directory = arguments.quick, Path(temporary)
        tables = {
            "moves": (["Batch of", "GPU, M moves/s", f"{CORE_COUNT} cores", "Ratio"], compare_move_rates(quick)),
            "batch": (["Device", "time_limit", "Seconds", "Mean makespan", "Ratio"], compare_batch(quick, directory)),
            "quality": (quality, compare_quality(quick, directory)),
            "single": (quality, compare_single(quick, directory)),
        }
        for section in arguments.sections or tables:
            print_table(*tables[section])


if __name__ == "__main__":
    main()
