"""The CPU's spelling of the kernels: loops over rows, each row holding B chromosomes side by side.

Loops run only as far as the batch at hand needs, so padding is nearly free. `loops` has the rules.
"""
