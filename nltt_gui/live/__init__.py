"""The panels that follow a run: its group, the spectra of that group, and convergence."""
