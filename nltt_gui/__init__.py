"""The NL-TT Studio window. Nothing in this package is public but the `nltt-gui` command."""
