"""The panels that follow a run: its group, the spectra of that group, and convergence."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
