"""Figures that follow the palette and the font, and export as PNG, SVG and CSV."""
