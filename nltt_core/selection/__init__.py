"""Selecting an object in a picture, from clicks, scribbles or a rough box."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
