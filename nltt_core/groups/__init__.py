"""Groups of similar patches: matching, gathering and aggregating."""
