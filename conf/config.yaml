# docs/options.md explains each option. `schema` is the class Config in jaxpdel/cli/config.py, and
# the group `algorithm` has a member for each entry of jaxpdel/planners/registry.py.
defaults:
  - schema
  - plugins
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
