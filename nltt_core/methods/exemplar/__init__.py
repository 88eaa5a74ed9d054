"""Copying patches into wide holes, coarse to fine (Wexler et al. 2007, Newson et al. 2017)."""
