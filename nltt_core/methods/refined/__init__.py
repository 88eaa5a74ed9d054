"""The same groups as the paper's, solved together and matched again as the image improves."""
