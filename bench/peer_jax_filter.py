"""The volatility filter as one jitted scan: peer_jax_filter.py 32|64 PARTICLES RUNS RETURNS.

Each choice is the faster one on a CPU: a scatter and not searchsorted, the default generator and not rbg, and
float32 noise even in a float64 filter.
"""

import json
import sys
import time
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

MU, RHO, SIGMA = -1.02, 0.9702, 0.178


def ancestors(weights: Any, offset: Any) -> Any:
    """Resample systematically in linear time."""
    count = len(weights)
    ends = jnp.ceil(count * jnp.cumsum(weights) - offset).astype(jnp.int32)
    marks = jnp.zeros(count, jnp.int32).at[ends[:-1]].add(1, mode="drop", indices_are_sorted=True)
    return jnp.cumsum(marks)


@partial(jax.jit, static_argnums=0)
def run(count: int, key: Any, returns: Any) -> Any:
    def step(carry: Any, inputs: Any) -> Any:
        (states, log_weights, weights, log_sum, ess), (y, keys) = carry, inputs

        def resample() -> Any:
            chosen = ancestors(weights / weights.sum(), jax.random.uniform(keys[0]))
            return states[chosen], jnp.zeros(count), jnp.log(count * jnp.ones(()))

        states, log_weights, log_sum = jax.lax.cond(ess < count / 2, resample, lambda: (states, log_weights, log_sum))
        states = MU * (1 - RHO) + RHO * states + SIGMA * jax.random.normal(keys[1], (count,), jnp.float32)
        log_weights -= log_sum + 0.5 * (jnp.log(2 * jnp.pi) + states + y * y * jnp.exp(-states))
        top = log_weights.max()
        weights = jnp.exp(log_weights - top)
        total = weights.sum()
        mean = weights @ states / total
        log_sum, ess = top + jnp.log(total), total**2 / (weights @ weights)
        return (states, log_weights, weights, log_sum, ess), (log_sum, mean, weights @ (states - mean) ** 2 / total)

    first, rest = jax.random.split(key)
    states = MU + SIGMA / (1 - RHO**2) ** 0.5 * jax.random.normal(first, (count,))  # a move keeps this law
    whole = count * jnp.ones(())
    start = (states, jnp.zeros(count), jnp.ones(count), jnp.log(whole), whole)
    _, (gains, means, variances) = jax.lax.scan(step, start, (returns, jax.random.split(rest, (len(returns), 2))))
    return gains.sum(), means, variances


if __name__ == "__main__":
    bits, count, runs, path = sys.argv[1:]
    jax.config.update("jax_enable_x64", bits == "64")
    returns, seconds, likelihoods = jnp.asarray(np.fromfile(path)), [], []
    keys = [jax.random.key(seed) for seed in range(int(runs))]
    compiled = run.lower(int(count), keys[0], returns).compile()
    for key in keys:
        began = time.perf_counter()
        likelihood, means, _ = jax.block_until_ready(compiled(key, returns))
        seconds.append(time.perf_counter() - began)
        likelihoods.append(float(likelihood))
    print(json.dumps({"seconds": seconds, "log_likelihoods": likelihoods, "last_mean": float(means[-1])}))
