# The multi-assignment scheduler's greedy schedules of Taillard's instances, beside the other policies'
#
# This is Table 2 of Echeverria, Murua and Santana (2024). Each size has ten instances in a row.
name: 13-taillard
seed: 1
steps:
  - id: greedy
    task: jobshop.solve
    inputs: ["builtin:ta*"]
    with: {improve: none, decode: greedy, plots: false}
    sweep: {policy: [default, mas, l2d, fdd-mwkr]}
