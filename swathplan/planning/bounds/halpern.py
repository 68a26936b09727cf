"""The update that every coordinate of the primal-dual method shares."""

from swathplan.compiling import kernel


@kernel
def pulled(now: float, stepped: float, anchor: float, pull: float) -> tuple[float, float]:
    """The new iterate and anchor: the reflected step, drawn towards the anchor. A pull of 1 restarts."""
    if pull == 1.0:
        return stepped, stepped
    return (1.0 - pull) * (2.0 * stepped - now) + pull * anchor, anchor
