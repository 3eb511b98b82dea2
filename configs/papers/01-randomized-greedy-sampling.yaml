# Randomized greedy sampling against plain sampling, with the L2D policy (15 minutes on one core)
#
# Abgaryan, Harutyunyan and Cazenave, "Randomized Greedy Sampling for JSSP".
# Each scheme builds 52 schedules of an instance: the greedy one, and 51 more.
# For gs and rsgc those allow 25%, 26%, ... 75% of the steps to deviate.
# make bench-paper-01 runs this and tests the differences; see docs/jobshop-paper-01.md.
name: 01-randomized-greedy-sampling
seed: 1
steps:
  - id: greedy
    task: jobshop.solve
    inputs: ["builtin:ta*"]
    with: {policy: l2d, improve: none, decode: greedy, plots: false}
  - id: schemes
    task: jobshop.solve
    inputs: ["builtin:ta[0-4]?", "builtin:ta50"]
    with:
      policy: l2d
      improve: none
      samples: 52
      temperature: 1
      deviations_from: 0.25
      deviations_to: 0.75
      deviations_step: 0.01
      plots: false
    sweep: {decode: [sample, gs, rsgc]}
