"""Counts, shares and amounts as people read them."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(fraction: float) -> str:
    """To a tenth of a point, but never 0% for something or 100% for less than all."""
    if 1e-9 < fraction < 0.0005:
        return "under 0.1%"
    return "over 99.9%" if 0.9995 <= fraction < 1 - 1e-6 else f"{fraction:.1%}"


def amount(reward: float) -> str:
    return f"{reward:,.0f}" if reward >= 10_000 else f"{reward:,.5g}"
