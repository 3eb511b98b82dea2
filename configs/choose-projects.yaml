# Choose projects under five budgets, and crew pairings that cover every flight once
steps:
  - id: projects
    task: knapsack.solve
    inputs: [../examples/projects.csv]
    sweep: {capacity: [300, 400, 500, 600, 700]}
  - id: pairings
    task: setpartition.solve
    inputs: [../examples/pairings.csv]
