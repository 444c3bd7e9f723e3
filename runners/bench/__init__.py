"""Everything behind the `bench` command. `parts.py` lists the benchmarks."""
