# Compare two point clouds in three ways, average them, and move one onto the other
name: move-clouds
seed: 1
steps:
  - id: compare
    task: transport.distance
    inputs: [../examples/ring.csv]
    with: {to: ../examples/moons.csv}
    sweep:
      method: [exact, sinkhorn, sliced]
  - id: average
    task: transport.barycenter
    inputs: [../examples/ring.csv, ../examples/moons.csv]
  - id: move
    task: transport.flow
    inputs: [../examples/ring.csv]
    with: {to: ../examples/moons.csv}
    sweep:
      objective: [w2, kl]
