"""The four evolutionary algorithms of Zhang and Liu (2021), their operators and their driver."""

from jaxpdel.planners.evolution import operators as operators
