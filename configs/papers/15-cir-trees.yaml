# Decision trees under conditional importance resampling, beside systematic resampling
#
# This is the experiment of Table 2 of Habibi et al., on made-up tables: 10 runs of 150 trees and 10 iterations.
# make bench-trees-papers runs it on the published tables, with confidence intervals.
name: 15-cir-trees
steps:
  - id: classes
    task: smc.trees
    inputs: ["builtin:pumps"]
    with: {target: outcome, method: poisson, particles: 150, iterations: 10, folds: 3, plots: false}
    sweep: &runs
      resampling: [cir, systematic]
      seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  - id: numbers
    task: smc.trees
    inputs: ["builtin:kiln"]
    with: {target: strength, method: poisson, particles: 150, iterations: 10, folds: 3, plots: false}
    sweep: *runs
