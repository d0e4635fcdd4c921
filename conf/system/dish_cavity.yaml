kind: dish_cavity
