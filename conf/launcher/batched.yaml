# @package _global_
# The runs advance together in one process, on all GPUs or cores. This is the default on a GPU.
hydra:
  launcher:
    batched: true
