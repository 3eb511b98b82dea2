# The exponential model on balanced bisections, beside UMDA, the tree model and the default method
#
# This is the experiment of Table 2 of Ceberio, Mendiburu and Lozano (2018), on generated graphs of the kind of its two smallest.
# For the published graphs write inputs: ["graphs/G124.*", "graphs/G250.*"], and seeds 1 to 10.
name: 43-exponential-eda
steps:
  - id: models
    task: graph.bisect
    inputs: &graphs ["builtin:random-124-2.5", "builtin:random-124-20"]
    sweep: {method: [exponential, umda, tree], seed: [1, 2, 3]}
  - id: default
    task: graph.bisect
    inputs: *graphs
    with: {iterations: 200}
