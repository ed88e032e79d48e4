"""Name jaxpdel's launcher and sweeper in the one namespace from which Hydra takes plugins.

Hydra's scan skips a module whose name begins with an underscore, so other programs never import
this one. jaxpdel's command line registers the classes itself.
"""

from jaxpdel.cli import launcher, sweeper


class OneProcessLauncher(launcher.OneProcessLauncher):
    """The class of `hydra/launcher=one_process`."""


class GridSweeper(sweeper.GridSweeper):
    """The class of `hydra/sweeper=grid`."""
