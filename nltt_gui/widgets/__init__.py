"""Parts that know nothing of this program: builders, icons, prompts and the theme."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
