"""A view of a figure, kept for as long as it lives. A preview shows it again and again."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

Block = TypeVar("Block")
View = TypeVar("View")
More = ParamSpec("More")


def remembered(
    view: Callable[Concatenate[Block, More], View],
) -> Callable[Concatenate[Block, More], View]:
    """Keeps each block's latest view. Blocks cannot be hashed, so they count by identity."""
    latest: dict[int, tuple[object, View]] = {}

    @wraps(view)
    def recall(block: Block, /, *more: More.args, **named: More.kwargs) -> View:
        known = latest.get(id(block))
        if known and known[0] == (more, named):
            return known[1]
        latest[id(block)] = (more, named), (made := view(block, *more, **named))
        if not known:
            weakref.finalize(block, latest.pop, id(block))
        return made

    return recall
