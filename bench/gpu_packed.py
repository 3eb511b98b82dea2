"""The whole command on 100,000 packed instances of 10 x 10, greedy, on each device.

Every schedule is verified with pyarrow and NumPy, and the devices' makespans are compared.
"""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pyarrow.compute as pc
import pyarrow.parquet as pq
from harness import LIONET, ROOT, print_table

JOB_COUNT = MACHINE_COUNT = 10
FULL_COUNT, QUICK_COUNT = 100_000, 2000


@dataclass(frozen=True)
class Measurement:
    wall_seconds: float
    cpu_seconds: float
    peak_megabytes: float


def measure_command(*words: object) -> Measurement:
    start_time = time.perf_counter()
    process = subprocess.Popen([str(word) for word in words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{words} exited with status {os.waitstatus_to_exitcode(status)}")
    return Measurement(time.perf_counter() - start_time, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def read_operations(path: Path, names: Any, columns: list[str]) -> list[Any]:
    """Return each column as an array indexed by instance (as in names), job and operation."""
    table = pq.read_table(path, columns=["instance", "job", "operation", *columns], read_dictionary=["instance"])
    instance = np.concatenate(
        [pc.index_in(chunk.dictionary, names).to_numpy()[chunk.indices] for chunk in table["instance"].chunks]
    )
    shape = (len(names), JOB_COUNT, MACHINE_COUNT)
    index = np.ravel_multi_index((instance, table["job"].to_numpy(), table["operation"].to_numpy()), shape)
    if (np.bincount(index, minlength=np.prod(shape)) != 1).any():
        raise SystemExit(f"{path} does not have exactly one row for each operation")
    arrays = [np.empty(shape, np.int32) for _ in columns]
    for array, column in zip(arrays, columns, strict=True):
        array.ravel()[index] = table[column].to_numpy()
    return arrays


def verify_schedules(tables: Path, machine: Any, duration: Any, results: Any) -> None:
    names = results["name"].combine_chunks()
    assigned, start, end = read_operations(tables / "schedule", names, ["machine", "start", "end"])
    # Each job visits each machine once, so this sorts an instance's operations by machine, and then by start.
    order = np.argsort((machine * (end.max() + 1) + start).reshape(len(names), -1), axis=1)
    queue_start, queue_end = (
        np.take_along_axis(times.reshape(len(names), -1), order, axis=1).reshape(-1, MACHINE_COUNT, JOB_COUNT)
        for times in (start, end)
    )
    conditions = {
        "machines": assigned == machine,
        "durations": (end - start == duration) & (start >= 0),
        "job order": start[:, :, 1:] >= end[:, :, :-1],
        "machine capacity": queue_start[:, :, 1:] >= queue_end[:, :, :-1],
        "makespans": end.max(axis=(1, 2)) == results["makespan"].to_numpy(),
    }
    if violated := [name for name, holds in conditions.items() if not holds.all()]:
        raise SystemExit(f"{tables} violates: {', '.join(violated)}")


def has_gpu(program: Path, directory: Path) -> bool:
    command = [program, "jobshop", "solve", "builtin:ta01", "--improve", "none", "--device", "cuda", "--out", directory]
    return subprocess.run([str(word) for word in command], capture_output=True, check=False).returncode == 0


def measure_device(solve: list[object], device: str, root: Path, repeat_count: int) -> list[object]:
    runs = [measure_command(*solve, "--device", device, "--out", root / f"{device}-{i}") for i in range(repeat_count)]
    files = [path for path in (root / f"{device}-0").rglob("*") if path.is_file()]
    return [
        device,
        f"{median(run.wall_seconds for run in runs):.2f}",
        f"{median(run.cpu_seconds for run in runs):.1f}",
        f"{max(run.peak_megabytes for run in runs):.0f}",
        len(files),
        f"{sum(path.stat().st_size for path in files) / 2**20:.0f}",
    ]


def verify_devices(devices: list[str], root: Path, instances: Path, count: int) -> Iterator[list[object]]:
    names = pq.read_table(instances, columns=["instance"])["instance"].unique().sort()
    machine, duration = read_operations(instances, names, ["machine", "duration"])
    reference = None
    for device in devices:
        tables = root / f"{device}-0" / "solve" / "packed"
        results = pq.read_table(tables / "results").sort_by("name")
        if len(names) != count or results["name"].to_pylist() != names.to_pylist():
            raise SystemExit(f"{tables} does not have one result for each of {count} instances")
        verify_schedules(tables, machine, duration, results)
        makespans = results["makespan"].to_numpy()
        reference = makespans if reference is None else reference
        ran_on = ", ".join(sorted(results["device"].unique().to_pylist()))
        yield [device, ran_on, count, f"{makespans.mean():.2f}", f"{(makespans == reference).mean():.2%}"]


def main() -> None:
    cuda_program = ROOT / "bin" / "lionet-cuda"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help=f"{QUICK_COUNT} instances, once")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--program", type=Path, default=cuda_program if cuda_program.exists() else LIONET)
    arguments = parser.parse_args()
    program = arguments.program
    count, repeat_count = (QUICK_COUNT, 1) if arguments.quick else (FULL_COUNT, arguments.repeats)
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        shape = ["--jobs", JOB_COUNT, "--machines", MACHINE_COUNT, "--count", count]
        measure_command(program, "jobshop", "generate", *shape, "--packed", "--quiet", "--out", root)
        instances = root / "generate" / "generate_packed" / "instances.parquet"
        solve = [program, "jobshop", "solve", instances, "--improve", "none", "--packed", "--quiet"]
        devices = ["cpu", "auto", "cuda"] if has_gpu(program, root / "probe") else ["cpu", "auto"]
        print(f"\n{count:,} instances of 10 x 10, greedy, packed, on {len(os.sched_getaffinity(0))} cores.")
        print(f"The whole command, median of {repeat_count}.")
        # Timing comes first: a child's peak memory starts from that of this process.
        print_table(
            ["--device", "Seconds", "CPU seconds", "Peak MB", "Files", "MB"],
            (measure_device(solve, device, root, repeat_count) for device in devices),
        )
        print_table(
            ["--device", "Ran on", "Verified schedules", "Mean makespan", "Equal to cpu"],
            verify_devices(devices, root, instances, count),
        )


if __name__ == "__main__":
    main()
