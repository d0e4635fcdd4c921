"""What all systems share that the general tracer runs: their tallies in watts, and their cells."""
