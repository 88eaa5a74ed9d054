"""Trained networks: which ones a user can install, and running them. Nothing here goes online."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
