"""Unique names for targets, satellites, stations and columns."""

from collections.abc import Container, Sequence


def made_unique(names: Sequence[str]) -> list[str]:
    """The names, with a suffix on each repeat that no other name has.

    >>> made_unique(["Paris", "Paris", "Paris-2"])
    ['Paris', 'Paris-3', 'Paris-2']
    """
    taken = set(names)
    last_suffix: dict[str, int] = {}
    unique = []
    for name in names:
        if name not in last_suffix:
            last_suffix[name] = 1
            unique.append(name)
            continue
        while (suffixed := f"{name}-{last_suffix[name] + 1}") in taken:
            last_suffix[name] += 1
        taken.add(suffixed)
        unique.append(suffixed)
    return unique


def free_name(name: str, taken: Container[str]) -> str:
    """A user's column under a name that is not `taken` in any case. Those taken are in lower case."""
    return free_name(f"user_{name}", taken) if name.casefold() in taken else name
