# @package _global_
# The paper's Table 2: 450 runs at its full settings.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: range(10)
      algorithm: ma,moea_ma,ro_ma
      scenario: constant,accurate,optimistic,random,conservative
      rtt_def: 20,30,40
