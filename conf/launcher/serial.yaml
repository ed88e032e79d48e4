# @package _global_
# The runs take turns in one process. This is the default on a CPU.
hydra:
  launcher:
    batched: false
