"""Dialogs. None blocks the event loop: each hands its answer to a function."""
