"""Light in a layer of fluid that holds small spheres."""
