"""Studies: many runs on images that were damaged on purpose, scored and tabulated."""
