"""Speed and memory beside other tools, and checks on public grids. Needs the `benchmarks` extra."""
