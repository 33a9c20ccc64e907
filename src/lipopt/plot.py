"""Plots of a `Result`, on Matplotlib. They need the `plot` extra.

Each takes the result and optional axes, and returns the axes that it drew on.
"""

from lipopt.report.bounds import envelope, region
from lipopt.report.convergence import convergence
from lipopt.report.curves import curves
from lipopt.report.front import front
from lipopt.report.influence import effects, importance
from lipopt.report.parameters import parameters
from lipopt.report.timeline import timeline

__all__ = [
    "convergence",
    "curves",
    "effects",
    "envelope",
    "front",
    "importance",
    "parameters",
    "region",
    "timeline",
]
