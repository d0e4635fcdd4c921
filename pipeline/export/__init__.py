"""A store's results as CSV, NetCDF and VTK files."""
