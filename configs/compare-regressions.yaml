# Compare Bayesian regressions on three sets of columns by their evidence
name: compare-regressions
seed: 1
steps:
  # The shelf has no effect in this made-up table, and the temperature has.
  - id: strength
    task: smc.regress
    inputs: ["builtin:kiln"]
    with: {target: strength}
    sweep:
      exclude: [[], [shelf], [temperature]]
