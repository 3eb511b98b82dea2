# Compare three models of good orders, and five ways to choose among them, on three random problems (20 seconds)
#
# For the paper's instances, name their files under inputs, such as tsp/eil51.tsp or
# qap/bur26a.dat, and leave out iterations, which is then 40,000 times the size.
# docs/permutation.md has those results.
name: 41-bandit-permutation
steps:
  - id: tour
    task: permutation.solve
    inputs: ["builtin:tsp-30"]
    with: &budget {iterations: 100000}
    sweep: &methods
      method: [ehbsa, nhbsa, pleda, mix, enumeration, bayesian, ucb1, ucb1-tuned]
      replacement: [template, model]
      seed: [1, 2, 3]
  - id: assignment
    task: permutation.solve
    inputs: ["builtin:qap-20"]
    with: *budget
    sweep: *methods
  - id: ordering
    task: permutation.solve
    inputs: ["builtin:lop-30"]
    with: *budget
    sweep: *methods
