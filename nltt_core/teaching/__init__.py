"""What the Learn workspace shows of the paper: ADMM in slow motion, spectra and theorems."""
