"""A fictional market, for the demo, for `sample` and for benchmarks."""
