# jaxpdel's own launcher and sweeper. Chosen here and not in config.yaml, they yield to the choice
# of a launcher's or an experiment's config.
defaults:
  - override /hydra/launcher: one_process
  - override /hydra/sweeper: grid
