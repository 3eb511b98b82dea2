"""The volatility filter as one jitted scan on a GPU: peer_jax_gpu_filter.py RETURNS REPEATS PARTICLES...

It prints a record for each particle count, and last the card's bandwidth. The filter is in float64, but its
noise is in float32, which is faster. The moments take one pass, about the mean of the step before.
It times the move both inside and after the resampling conditional, and reports the faster.
"""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from peer_jax_filter import MU, RHO, SIGMA, ancestors

BANDWIDTH_TEST_LENGTH = 1 << 28


@partial(jax.jit, static_argnums=(0, 1))
def run_filter(count: int, is_move_in_branch: bool, key: Any, returns: Any) -> Any:
    def run_step(carry: Any, inputs: Any) -> Any:
        (states, log_weights, log_sum, ess, center), (y, keys) = carry, inputs

        def advance(states: Any, log_weights: Any) -> Any:
            noise = jax.random.normal(keys[1], (count,), jnp.float32)
            states = MU * (1 - RHO) + RHO * states + SIGMA * noise
            log_weights -= 0.5 * (jnp.log(2 * jnp.pi) + states + y * y * jnp.exp(-states))
            return states, log_weights, log_weights.max()

        def resample() -> Any:
            chosen = ancestors(jnp.exp(log_weights - log_sum), jax.random.uniform(keys[0]))
            return states.at[chosen].get(mode="clip", indices_are_sorted=True), jnp.full(count, -np.log(count))

        needs_resampling = ess < count / 2
        if is_move_in_branch:
            moved, weighed, max_log_weight = jax.lax.cond(
                needs_resampling, lambda: advance(*resample()), lambda: advance(states, log_weights - log_sum)
            )
        else:
            moved, weighed = jax.lax.cond(needs_resampling, resample, lambda: (states, log_weights))
            moved, weighed, max_log_weight = advance(moved, weighed - jnp.where(needs_resampling, 0, log_sum))
        weights, deviations = jnp.exp(weighed - max_log_weight), moved - center
        total = weights.sum()
        shift, second_moment = (weights * deviations).sum() / total, (weights * deviations**2).sum() / total
        new_log_sum, new_ess = max_log_weight + jnp.log(total), total**2 / (weights**2).sum()
        outputs = jnp.stack([new_log_sum, new_ess, center + shift, jnp.sqrt(second_moment - shift**2)])
        return (moved, weighed, new_log_sum, new_ess, center + shift), outputs

    start_key, step_key = jax.random.split(key)
    initial_states = MU + SIGMA / (1 - RHO**2) ** 0.5 * jax.random.normal(start_key, (count,))  # stationary
    start = (initial_states, jnp.zeros(count), jnp.log(jnp.float64(count)), jnp.float64(count), jnp.float64(MU))
    inputs = (returns, jax.random.split(step_key, (len(returns), 2)))
    return jax.lax.scan(run_step, start, inputs)[1]


def measure_seconds(repeat_count: int, function: Any, *arguments: Any) -> tuple[float, Any]:
    """Return the median time after a warm-up, and the last result."""
    seconds = []
    for _ in range(repeat_count + 1):
        start_time = time.perf_counter()
        result = jax.block_until_ready(function(*arguments))
        seconds.append(time.perf_counter() - start_time)
    return median(seconds[1:]), result


def main() -> None:
    path, repeat_count, *counts = sys.argv[1], *map(int, sys.argv[2:])
    jax.config.update("jax_enable_x64", True)
    returns, key = jnp.asarray(np.fromfile(path)), jax.random.key(0)

    def compile_filter(count: int, is_move_in_branch: bool) -> Any:
        return run_filter.lower(count, is_move_in_branch, key, returns).compile()

    with ThreadPoolExecutor() as pool:
        programs = [[pool.submit(compile_filter, count, variant) for variant in (True, False)] for count in counts]
    for count, variants in zip(counts, programs, strict=True):
        timings = [measure_seconds(repeat_count, variant.result(), key, returns) for variant in variants]
        seconds, outputs = min(timings, key=lambda timing: timing[0])
        gains, sizes, means, deviations = np.asarray(outputs).T
        record = {"particles": count, "seconds": seconds, "log_likelihood": gains.sum(), "last_mean": means[-1]}
        record |= {"last_sd": deviations[-1], "resamplings": int((sizes[:-1] < count / 2).sum())}
        print(json.dumps(record), flush=True)
    values = jax.random.bits(key, (min(BANDWIDTH_TEST_LENGTH, 100 * max(counts)),), jnp.uint64)
    seconds, _ = measure_seconds(10, jax.jit(lambda x: x + 1), values)
    print(json.dumps({"bandwidth": 2 * values.nbytes / seconds}))


if __name__ == "__main__":
    main()
