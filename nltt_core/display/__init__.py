"""Turning images of any type into pixels for a screen."""
