"""Points with no results, for `candidates=`."""

from typing import Any

from lipopt.space.encoding import Space, SpaceLike
from lipopt.tables.layout import Layout, as_point
from lipopt.tables.table import Row, blaming, called, is_table


def read_points(bounds: SpaceLike, given: Any) -> Any:
    """The rows of a file or a DataFrame as points of a space. Anything else comes back as it is.

    Rows outside the bounds are kept, for `Space(candidates=...)` to judge.
    """
    if not is_table(given):
        return given
    space = Space(bounds)
    with blaming(title := called("candidates", given)):
        layout = Layout(title, given, space)

        def point(row: Row) -> Any:
            if (values := layout.whole_values(row)) is None:
                return None
            return space.clean(as_point(space, values), allow_refused=True, measured=True)

        return layout.each(point)
