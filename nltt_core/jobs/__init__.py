"""Work on files: one image, a folder, or many tasks on many cores."""
