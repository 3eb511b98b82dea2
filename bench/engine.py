"""The engine's cost for a unit, beside joblib's cache, and what it keeps through kills."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from harness import LIONET, THREADS, print_table

TINY_SHOP = "2 2\n0 {} 1 2\n1 3 0 4\n"
TINY_UNITS = """steps:
  - {task: jobshop.solve, inputs: "shops/*.txt", with: {policy: spt, improve: none, plots: false}}
"""


def measure(command: Sequence[object], folder: Path) -> tuple[float, float]:
    """Return the seconds and the peak megabytes of a command that must succeed."""
    began = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], cwd=folder, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6


def cost_rows(count: int) -> list[list[object]]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "shops").mkdir()
        for number in range(count):
            (folder / "shops" / f"{number}.txt").write_text(TINY_SHOP.format(number + 1))
        (folder / "tiny.yaml").write_text(TINY_UNITS)
        commands: dict[str, Sequence[object]] = {
            "lionet": [LIONET, "run", "tiny.yaml", "--threads", THREADS, "--device", "cpu", "--quiet"],
            "joblib": [sys.executable, Path(__file__).resolve().with_name("peer_joblib.py"), THREADS],
        }
        rows: list[list[object]] = []
        for tool, command in commands.items():
            os.sync()
            (fresh, fresh_memory), (cached, cached_memory) = measure(command, folder), measure(command, folder)
            memory = max(fresh_memory, cached_memory)
            rows.append(
                [
                    tool,
                    f"{count:,}",
                    f"{fresh:.2f} s",
                    f"{1e3 * fresh / count:.2f} ms",
                    f"{cached:.2f} s",
                    f"{memory:.0f} MB",
                ]
            )
        if (folder / "runs/tiny/solve/results.csv").read_text().count(",ok,") != count:
            raise SystemExit("lionet left units out")
        return rows


# Budgets are counted in work, so every unbroken run gives the same files.
CHAIN = """steps:
  - {task: jobshop.generate, with: {jobs: 6, machines: 5, count: 12}}
  - {id: lessons, task: jobshop.generate, with: {jobs: 8, machines: 5, count: 4}}
  - task: jobshop.train
    inputs: "${lessons.instances}"
    with: {iterations: 12, batch: 2, samples: 8, validation: "${generate.instances}"}
  - task: jobshop.solve
    inputs: "${generate.instances}"
    with: {policy: "${train.policy}", iterations: 200}
    sweep: {samples: [2, 4]}
"""

Units = dict[str, tuple[object, dict[str, bytes]]]


def finished_units(out: Path) -> Units:
    """Read each finished unit's metrics and files. A result.json that is not whole stops the benchmark."""
    units: Units = {}
    for path in out.glob("[!.]*/*/result.json"):
        result = json.loads(path.read_text())
        if result["status"] == "ok" and result["seed"] == 1:
            # A learning curve holds wall times.
            files = {key: (path.parent / name).read_bytes() for key, name in result["files"].items() if key != "curve"}
            units[f"{result['step']}/{result['unit']}"] = result["metrics"], files
    return units


def chain(folder: Path, out: str, seed: int = 1, kill_after: float | None = None) -> tuple[dict[str, bool], bool]:
    """Run the chain. Return whether each unit that it printed as done was cached, and whether it was killed."""
    command = [LIONET, "run", "chain.yaml", "--out", out, "--seed", seed, "--threads", THREADS, "--json", "--quiet"]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        with subprocess.Popen([str(word) for word in command], cwd=folder, stdout=output, stderr=messages) as process:
            if kill_after is not None:
                time.sleep(kill_after)
                process.kill()
        if process.returncode > 0:
            messages.seek(0)
            raise SystemExit(f"{command} failed:\n{messages.read()}")
        output.seek(0)
        lines = [json.loads(line) for line in output if line.endswith("\n")]
    if any("not as lionet wrote it" in warning for line in lines for warning in line.get("warnings", [])):
        raise SystemExit("lionet took a file of its own for the user's")
    return {f"{line['step']}/{line['unit']}": line["cached"] for line in lines}, process.returncode < 0


def kill_row(kills: int) -> list[object]:
    """Every other run is killed while it replaces the results of another seed."""
    moments = random.Random(1)
    killed = midway = kept = lost = wrong = 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "chain.yaml").write_text(CHAIN)
        began = time.perf_counter()
        chain(folder, "unbroken")
        seconds, unbroken = time.perf_counter() - began, finished_units(folder / "unbroken")
        while killed < kills:
            with tempfile.TemporaryDirectory() as out:
                if killed % 2:
                    chain(folder, out, seed=2)
                printed, hit = chain(folder, out, kill_after=moments.uniform(0, seconds))
                if not hit:
                    continue
                finished = finished_units(Path(out))
                cached, _ = chain(folder, out)
                killed, midway, kept = killed + 1, midway + (0 < len(finished) < len(unbroken)), kept + len(finished)
                lost += sum(not cached[unit] for unit in {*printed, *finished})
                wrong += (
                    any(unbroken[unit] != finished[unit] for unit in finished) or finished_units(Path(out)) != unbroken
                )
    return [killed, midway, kept, lost, wrong]


def main() -> None:
    parts = sys.argv[1:] or ["cost", "kills"]
    if "cost" in parts:
        header = ["Tool", "Units", "First run", "For each unit", "All cached", "Peak memory"]
        print_table(header, (row for count in (1_000, 10_000) for row in cost_rows(count)))
    if "kills" in parts:
        row = kill_row(200)
        print_table(
            ["Kills", "With some units finished", "Units finished before them", "Lost", "Runs with a wrong result"],
            [row],
        )
        if any(row[-2:]):
            raise SystemExit("a kill cost finished work")


if __name__ == "__main__":
    main()
