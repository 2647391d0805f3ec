"""Traffic counts and traffic models: from a file to a figure for every road."""
