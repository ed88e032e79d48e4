"""An instance and settings on which every algorithm is quick, and compiles only once."""

from jaxpdel.planners.registry import algorithm_class
from tests.problems import random_instance

INSTANCE = random_instance(7, estimated=0)
SMALL = {"population": 48, "generations": 15}


def small(name, **options):
    return algorithm_class(name)(**({"effort": 0.05} if name == "convoy" else SMALL) | options)
