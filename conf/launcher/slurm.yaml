# @package _global_
# One Slurm job for each run. Needs the submitit extra, and `out` on a shared disk.
defaults:
  - override /hydra/launcher: submitit_slurm

cores: ${hydra:launcher.cpus_per_task}

hydra:
  launcher:
    timeout_min: 240
    cpus_per_task: 2
    mem_gb: 4
    array_parallelism: 256
