"""Times dispatchlab and its peers against the speed targets. Run `python -m benchmarks --help`."""
