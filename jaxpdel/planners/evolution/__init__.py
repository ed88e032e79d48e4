"""The paper's four evolutionary algorithms, their operators and their driver."""

from jaxpdel.planners.evolution import operators as operators
