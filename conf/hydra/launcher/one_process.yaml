# The class is in jaxpdel/cli/launcher.py.
_target_: hydra_plugins._jaxpdel.OneProcessLauncher
batched: null # only on a GPU
batch_size: null # as many as suit the device
