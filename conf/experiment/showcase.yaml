# @package _global_
# What `make run` shows: the paper's algorithms in small, beside Convoy. 16 short runs.
algorithm:
  population: 40
  generations: 20
  effort: 0.1
bound: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: convoy,ma,moea_ma,ro_ma
      scenario: accurate,random
      rtt_def: 20,40
