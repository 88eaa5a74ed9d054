"""Trains the network that finds damage. Run `python -m training --help`."""
