"""The axes of the part of a space in which some parameters have fixed values."""

from collections.abc import Mapping
from typing import Any

from lipopt.space.axes import Axis, Grid, Interval, Options
from lipopt.space.conditions import Conditions, position


def pinned(
    axes: Mapping[str, Axis], conditions: Conditions | None, fixed: Mapping[str, Any]
) -> tuple[dict[str, Axis], Conditions | None]:
    """A fixed parameter must be active, so its parents are narrowed too, as far as an axis can."""
    kept = {name: [position(axes[name], value)] for name, value in fixed.items()}
    part = dict(axes) | {name: _constant(axes[name], value) for name, value in fixed.items()}
    if conditions is None:
        return part, None
    for name, positions in conditions.needs(fixed).items():
        axis = axes[name]
        if not positions.intersection(kept.get(name, positions)):
            raise ValueError(f"their conditions leave no value for {name!r}")
        if name in fixed:
            continue
        if isinstance(axis, Options):
            kept[name] = sorted(positions)
            part[name] = Options([axis.options[at] for at in kept[name]], axis.ordered)
        elif isinstance(axis, Grid) and len(positions) == 1:
            kept[name] = [*positions]
            part[name] = _constant(axis, axis.value(*positions))
    return part, conditions.within(part, kept)


def _constant(axis: Axis, value: Any) -> Axis:
    if isinstance(axis, Options):
        return Options([value])
    return Grid(value, value, 1, False) if isinstance(value, int) else Interval(value, value, False)
