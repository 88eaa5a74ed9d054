"""The paper's method as a `Solver`."""

from nltt_core.methods.nltt import inspect, notes, solve, working_bytes

__all__ = ["inspect", "notes", "solve", "working_bytes"]
