"""State and signals, with no widgets."""
