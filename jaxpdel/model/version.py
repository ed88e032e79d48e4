"""The version of jaxpdel, which the build reads too."""

__version__ = "0.3.0"
