"""One module for each family of formats, with `decode` and `encode` on streams."""
