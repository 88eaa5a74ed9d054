"""Vector instructions, from which the compiled kernels are built."""
