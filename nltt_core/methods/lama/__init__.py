"""The learned fill: LaMa (Suvorov et al. 2022) for the structure, and patches for the detail."""
