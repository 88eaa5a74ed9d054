"""Dialogs. None blocks the event loop: each hands its answer to a function."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
