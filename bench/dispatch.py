"""The quality and speed of the default policy, of training, and of construction at factory size."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from harness import THREADS, Run, data, lionet, mean_gap, print_table, solve

GREEDY = ["--improve", "none", "--decode", "greedy"]
SAMPLED = ["--improve", "none", "--decode", "sample", "--samples"]


def typical(paths: list[Path], *flags: object) -> Run:
    """Return the median of seven runs by time."""
    runs = [solve(paths, *flags, check=repeat == 0) for repeat in range(7)]
    return sorted(runs, key=lambda run: run.seconds)[3]


def quality_rows() -> Iterator[list[object]]:
    methods: dict[str, list[object]] = {
        "default, greedy": [*GREEDY],
        "default, best of 512": [*SAMPLED, 512],
        **{rule: [*GREEDY, "--policy", rule] for rule in ["fdd-mwkr", "mwkr", "mopnr", "spt", "fifo", "random"]},
    }
    for name, flags in methods.items():
        taillard, dmu = solve(data("standard/ta*.txt"), *flags), solve(data("standard/dmu*.txt"), *flags)
        gaps = [f"{mean_gap(run.makespans()):.2f}%" for run in (taillard, dmu)]
        yield [name, *gaps, f"{taillard.seconds:.2f} s", f"{taillard.megabytes:.0f} MB"]


def training_rows() -> Iterator[list[object]]:
    with lionet("jobshop", "train", "--time-limit", "45s") as training:
        unit = training.units[0]
        run = solve(data("standard/ta*.txt"), *GREEDY, "--policy", unit["files"]["policy"])
        yield [f"{training.seconds:.1f} s", unit["metrics"]["iterations"], f"{mean_gap(run.makespans()):.2f}%"]


def scaling_rows() -> Iterator[list[object]]:
    paths = data("standard/ta*.txt")[:50]  # sampling ends early on many larger ones, at the lower bound

    def sample(threads: int) -> float:
        return solve(paths, *SAMPLED, 128, threads=threads, check=False).seconds

    together, apart = [], []
    for _ in range(3):
        together.append(1 / sample(THREADS))
        with ThreadPoolExecutor(THREADS) as processes:
            apart.append(sum(1 / seconds for seconds in processes.map(sample, [1] * THREADS)))
    own, separate = (len(paths) * 128 * median(rates) for rates in (together, apart))
    yield [f"{own:.0f}", f"{separate:.0f}", f"{own / separate:.0%}"]


def large_rows(seconds: dict[str, float]) -> Iterator[list[object]]:
    for path in data("large/*.txt"):
        run = typical([path], *GREEDY)
        seconds[path.stem], operations = run.seconds, run.units[0]["metrics"]["operations"]
        if operations >= 100_000:
            yield [path.stem, f"{mean_gap(run.makespans()):.2f}%", f"{run.seconds:.2f} s", f"{run.megabytes:.0f} MB"]


def growth_rows(seconds: dict[str, float]) -> Iterator[list[object]]:
    for small, large in [
        ("tai_1000_10_1", "tai_1000_100_1"),
        ("tai_100_100_1", "tai_1000_100_1"),
        ("tai_100_100_1", "tai_100_1000_1"),
        ("tai_10_1000_1", "tai_100_1000_1"),
        ("dct-long-100-10000-1", "dct-long-100-100000-1"),
        ("dct-long-1000-10000-1", "dct-long-1000-100000-1"),
        ("dct-short-100-10000-1", "dct-short-100-100000-1"),
        ("dct-short-1000-10000-1", "dct-short-1000-100000-2"),
    ]:
        yield [small, large, f"{seconds[large] / seconds[small]:.1f}x"]


def main() -> None:
    print_table(["Policy", "Taillard", "DMU", "Time for Taillard", "Memory"], quality_rows())
    print_table(["Training from scratch", "Iterations", "Taillard, greedy"], training_rows())
    print_table(["Rollouts/s, two threads", "Two one-thread processes", "Ratio"], scaling_rows())
    seconds: dict[str, float] = {}
    print_table(["100,000 operations, greedy", "Gap", "Time", "Memory"], large_rows(seconds))
    print_table(["10,000 operations", "100,000 operations", "Time"], growth_rows(seconds))


if __name__ == "__main__":
    main()
