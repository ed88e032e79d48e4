"""The wide spelling of the kernels: few steps, each over all slots of one chromosome.

It runs on GPUs, gives every derivative, and writes out schedules on any device.
"""
