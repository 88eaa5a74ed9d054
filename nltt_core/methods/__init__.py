"""One module or folder for each method, the registry that lists them, and users' own methods."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
