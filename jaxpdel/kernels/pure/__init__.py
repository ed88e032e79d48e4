"""The kernels' definition: few steps, each over all slots of one chromosome.

It runs on GPUs, gives every derivative, and is what the native kernel is tested against.
"""
