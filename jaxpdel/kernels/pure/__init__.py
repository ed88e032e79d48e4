"""Define the kernels in pure JAX, as a few steps that each work on all slots at once.

This code runs on GPUs, gives the derivatives that have no native rule, and is what the native
kernels are tested against.
"""
