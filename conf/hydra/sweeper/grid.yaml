# The class is in jaxpdel/cli/sweeper.py, and takes the options of Hydra's basic sweeper.
_target_: hydra_plugins._jaxpdel.GridSweeper
max_batch_size: null
params: null
