"""The Tune workspace: a live preview, sweeps, and the run history."""
