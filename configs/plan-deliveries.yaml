# Route the vans that serve 40 shops: compare three sizes of van, then plan for six vans and check the plan
name: plan-deliveries
steps:
  - id: compare
    task: permutation.solve
    inputs: [../examples/deliveries.csv]
    with: {iterations: 30000}
    sweep: {capacity: [80, 100, 150]}
  - id: plan
    task: permutation.solve
    inputs: [../examples/deliveries.csv]
    with: {capacity: 100, vehicles: 6, iterations: 30000}
  - id: check
    task: permutation.check
    inputs: [../examples/deliveries.csv]
    with: {capacity: 100, vehicles: 6, solution: "${plan.solution}"}
