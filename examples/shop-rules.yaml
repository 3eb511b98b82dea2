# The sections and rules of the shop in orders.csv.
sections:
  entrance: 6
  counter: 5
  cooler: 10
  freezer: 4
  aisle 1: 11
  aisle 2: 11
  aisle 3: 11
  aisle 4: 11
products: [sorbet]   # new, so no order has it yet
together:
  - [white wine, red wine]
apart:
  - [detergent, flour, cat food]
allowed:
  - products: [whole milk, yogurt, butter, cream, chicken, minced beef]
    sections: [cooler]
  - products: [ice cream, sorbet, frozen peas]
    sections: [freezer]
  - shopping bags: [entrance, counter]
forbidden:
  - products: [tropical fruit, bananas, tomatoes, batteries]
    sections: [cooler, freezer]
