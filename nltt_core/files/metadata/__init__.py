"""EXIF, XMP, IPTC and colour codes. They are kept as bytes and patched, never written anew."""
