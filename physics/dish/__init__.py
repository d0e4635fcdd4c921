"""The paraboloidal dish with a flat, round target."""
