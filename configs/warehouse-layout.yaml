# Lay out a shop by each method, then under rules, and price the layouts on held-out orders
name: warehouse-layout
seed: 1
steps:
  - id: compare
    task: baskets.partition
    inputs: ["builtin:orders"]
    with: {sections: 8}
    sweep:
      method: [auto, sales, walk-bn-epp, spectral, poma]
  - id: with-rules
    task: baskets.partition
    inputs: ["builtin:orders"]
    with:
      constraints:
        sections: {entrance: 8, cooler: 12, left: 15, middle: 15, right: 15}
        together: [[white wine, red wine]]
        apart: [[detergent, flour, cat food]]
        allowed: {yogurt: cooler, whole milk: cooler, shopping bags: entrance}
        forbidden: {bananas: cooler}
