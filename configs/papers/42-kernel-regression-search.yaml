# Constructive search guided by kernel regression, against greedy search (a few minutes on one core)
#
# Telelis and Stamatopoulos, "Guiding Constructive Search with Statistical Instance-Based Learning".
# gap_closed is their measure. Each search and its greedy baseline get the same number of nodes;
# a node of the restarting search is cheaper, so it gets more. The methods without kr- show what
# the order of search does alone. The instances have the paper's sizes and our planted optima.
# Any other files serve as inputs too. See docs/selection.md.
name: 42-kernel-regression-search
steps:
  - id: knapsack-lds
    task: knapsack.solve
    inputs: ["builtin:planted-*"]
    with: {iterations: 7000, baseline: true}
    sweep: {method: [kr-lds, lds]}
  - id: knapsack-mdfs
    task: knapsack.solve
    inputs: ["builtin:planted-*"]
    with: {iterations: 35000, baseline: true}
    sweep: {method: [kr-mdfs, mdfs]}
  - id: sets-lds
    task: setpartition.solve
    inputs: ["builtin:planted-*"]
    with: {method: kr-lds, rounds: 6, iterations: 105000, baseline: true}
  - id: sets-plain-lds
    task: setpartition.solve
    inputs: ["builtin:planted-*"]
    with: {method: lds, iterations: 105000, baseline: true}
  - id: sets-mdfs
    task: setpartition.solve
    inputs: ["builtin:planted-*"]
    with: {iterations: 1050000, baseline: true}
    sweep: {method: [kr-mdfs, mdfs]}
