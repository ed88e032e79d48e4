"""Define the kernels in pure JAX, as a few steps that each work on all slots at once.

This code runs on GPUs, gives every derivative, and is what the native kernel is tested against.
"""
