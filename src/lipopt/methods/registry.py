"""The methods by name."""

from collections.abc import Callable

from lipopt.methods.auto.search import Auto
from lipopt.methods.base import Method
from lipopt.methods.lipo_family.adalipo import AdaLIPO
from lipopt.methods.lipo_family.adalipo_plus import AdaLIPOPlus
from lipopt.methods.lipo_family.ecp import ECP
from lipopt.methods.lipo_family.lipo import LIPO
from lipopt.methods.lipo_family.piyavskii import Piyavskii
from lipopt.methods.random import Random
from lipopt.methods.trees.doo import DOO
from lipopt.methods.trees.soo import SOO

METHODS: dict[str, Callable[[], Method]] = {
    "auto": Auto,
    "adalipo": AdaLIPO,
    "lipo": LIPO,
    "random": Random,
    "piyavskii": Piyavskii,
    "doo": DOO,
    "soo": SOO,
    "adalipo+": AdaLIPOPlus,
    "ecp": ECP,
}


def resolve(method: object) -> Method:
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        raise TypeError(
            f"method must be a name or a settings object such as lipopt.AdaLIPO(), not {method!r}"
        )
    if method.lower() not in METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    return METHODS[method.lower()]()
