# @package _global_
# Slurm's stand-in on this machine. Needs the submitit extra.
defaults:
  - override /hydra/launcher: submitit_local

hydra:
  launcher:
    timeout_min: 240
    gpus_per_node: 0 # submitit hides the GPU from a job unless this is 1
  sweeper:
    max_batch_size: ${usable_cores:} # it would start all jobs at once
