"""Figures that follow the palette and the font, and export as PNG, SVG and CSV."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
