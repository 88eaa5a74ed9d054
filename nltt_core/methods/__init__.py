"""One module per method, all behind `protocol.Solver` and listed in `table`."""
