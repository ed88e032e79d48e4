# @package _global_
# The paper's grid in small: 12 short runs.
algorithm:
  population: 40
  generations: 20

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(2)
      algorithm: ma,moea_ma,ro_ma
      scenario: accurate,random
      rtt_def: 40
