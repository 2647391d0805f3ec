"""Run one with `python -m benchmarks.NAME`, alone on the machine. docs/performance.md has the results."""
