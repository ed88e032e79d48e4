# Types and defaults come from jaxpdel/cli/schema.py; docs/options.md explains each option.
defaults:
  - schema
  - algorithm: convoy
  - _self_
  - launcher: null
  - experiment: null
  - override hydra/job_logging: none

hydra:
  job:
    name: jaxpdel
  output_subdir: null # result.json holds the config
  sweep:
    subdir: . # each run names its folder after its config, so that a sweep can resume
