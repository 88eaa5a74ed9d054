"""The corners at which a mask of another size can lie. Needs no NumPy."""

CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
