# @package _global_
# Starts Ray on loopback; to join a cluster, set hydra.launcher.ray.init.address. Needs the ray extra.
defaults:
  - override /hydra/launcher: ray

hydra:
  launcher:
    ray:
      init:
        include_dashboard: false
      remote:
        num_cpus: 1
