"""The `nltt` command: one module for each subcommand. Each imports NumPy only when it runs."""
