"""Find the best input of an expensive black-box function in few evaluations.

Names are imported on first use, so that the command and worker processes start quickly.
"""

import importlib
import typing

if typing.TYPE_CHECKING:
    from lipopt import integrations as integrations
    from lipopt import plot as plot
    from lipopt import theory as theory
    from lipopt.analysis.envelope import Envelope as Envelope
    from lipopt.analysis.importance import importance as importance
    from lipopt.errors import Exhausted as Exhausted
    from lipopt.errors import Interrupted as Interrupted
    from lipopt.errors import LipoptWarning as LipoptWarning
    from lipopt.errors import ObjectiveError as ObjectiveError
    from lipopt.errors import Pruned as Pruned
    from lipopt.methods.lipo_family.adalipo import AdaLIPO as AdaLIPO
    from lipopt.methods.lipo_family.adalipo_plus import AdaLIPOPlus as AdaLIPOPlus
    from lipopt.methods.lipo_family.ecp import ECP as ECP
    from lipopt.methods.lipo_family.lipo import LIPO as LIPO
    from lipopt.methods.trees.doo import DOO as DOO
    from lipopt.methods.trees.soo import SOO as SOO
    from lipopt.optimizer.api import Optimizer as Optimizer
    from lipopt.optimizer.opening import load as load
    from lipopt.optimizer.revision import revise as revise
    from lipopt.result import Result as Result
    from lipopt.run.api import least_squares as least_squares
    from lipopt.run.api import maximize as maximize
    from lipopt.run.api import minimize as minimize
    from lipopt.run.api import optimize as optimize
    from lipopt.running import interim as interim
    from lipopt.space.constraints import Ball as Ball
    from lipopt.space.parameters import Choice as Choice
    from lipopt.space.parameters import Integer as Integer
    from lipopt.space.parameters import Real as Real
    from lipopt.trial import Trial as Trial

__version__ = "0.1.0"

_SUBMODULES = ("integrations", "plot", "theory")
_NAMES = {
    "analysis.envelope": ("Envelope",),
    "analysis.importance": ("importance",),
    "errors": ("Exhausted", "Interrupted", "LipoptWarning", "ObjectiveError", "Pruned"),
    "methods.lipo_family.adalipo": ("AdaLIPO",),
    "methods.lipo_family.adalipo_plus": ("AdaLIPOPlus",),
    "methods.lipo_family.ecp": ("ECP",),
    "methods.lipo_family.lipo": ("LIPO",),
    "methods.trees.doo": ("DOO",),
    "methods.trees.soo": ("SOO",),
    "optimizer.api": ("Optimizer",),
    "optimizer.opening": ("load",),
    "optimizer.revision": ("revise",),
    "running": ("interim",),
    "result": ("Result",),
    "run.api": ("least_squares", "maximize", "minimize", "optimize"),
    "space.constraints": ("Ball",),
    "space.parameters": ("Choice", "Integer", "Real"),
    "trial": ("Trial",),
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names}

# Type checkers go by the imports above, and so still catch a misspelt name.
if not typing.TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return importlib.import_module(f"lipopt.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'lipopt' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"lipopt.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted([*_HOMES, *_SUBMODULES, "__version__"])
