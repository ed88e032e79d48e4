"""Post-disaster relief routing on roads of unknown time, in JAX.

`__init__.pyi` lists the public names. Each is imported when it is first used, as Scientific
Python's SPEC 1 describes, so that a program that needs no JAX starts without it.
"""

import lazy_loader

from jaxpdel.model.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
