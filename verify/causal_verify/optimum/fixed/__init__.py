"""These searches find the shortest and the cheapest plans that are chosen in advance."""
