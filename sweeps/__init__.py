"""What a study is: systems with their parameters, results and checks; grids; statistics."""
