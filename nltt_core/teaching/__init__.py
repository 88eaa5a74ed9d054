"""What the Learn workspace shows of the paper: ADMM in slow motion, spectra and theorems."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
