"""Filling what some bands or frames lack from the same pixels of the others. Part of `auto`.

A plane is one band of one frame.
"""
