"""Trying settings on a small part of an image, with or without a truth."""
