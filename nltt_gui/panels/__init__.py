"""Controls around the canvas."""
