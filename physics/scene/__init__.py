"""The general tracer: any surfaces, any number of reflections, in float64."""
