kind: dish
