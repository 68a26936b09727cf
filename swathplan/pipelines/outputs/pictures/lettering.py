"""Users' words in a Matplotlib figure: in whatever script, and never read as a formula."""

from typing import Any

from matplotlib.font_manager import findfont, fontManager, get_font

_USUAL = "DejaVu Sans"  # Matplotlib ships it.
_UNDRAWABLE = "□"


def lettering(text: str) -> dict[str, Any]:
    """Arguments for `Figure.text`, with the fonts that it needs. A box stands for a letter that none has."""
    families, lacking = [_USUAL], _lacking(set(text) - {"\n"}, findfont(_USUAL))
    for font in sorted(fontManager.ttflist, key=lambda font: font.name) if lacking else []:
        # The last resort has a placeholder for every letter, and Matplotlib warns when it is used.
        if font.name not in families and not font.name.startswith("Last Resort"):
            left = _lacking(lacking, font.fname)
            families += [font.name] * (left != lacking)
            lacking = left
        if not lacking:
            break
    shown = "".join(_UNDRAWABLE if letter in lacking else letter for letter in text)
    return {"s": shown, "family": families, "parse_math": False, "usetex": False}


def _lacking(letters: set[str], font_file: str) -> set[str]:
    try:
        font = get_font(font_file)
    except (OSError, RuntimeError):  # Matplotlib's list of fonts can outlive a font.
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
