# Split a network of sites in two, exactly and with more and more slack
name: compare-bisections
steps:
  - id: split
    task: graph.bisect
    inputs: ["../examples/links.csv"]
    with: {vertices: ../examples/sites.csv, iterations: 200}
    sweep: {imbalance: [0, 0.03, 0.1]}
