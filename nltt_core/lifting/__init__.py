"""Taking away stains, shadows and translucent marks. Unlike a method, this reads under the mask."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
