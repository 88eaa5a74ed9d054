from nltt_core.methods.biharmonic import inspect, solve, working_bytes
