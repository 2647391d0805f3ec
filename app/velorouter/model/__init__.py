"""Pure formulas on arrays: no I/O and no graph."""
