"""Speed and memory, beside other open solvers. Run `python -m benchmarks --help`."""
