"""The layout of a study's picture: a heading, tiles that hold the plots, a list beside them, and notes."""

import io
import math
import re
import textwrap
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.image import imsave
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D, ScaledTranslation

from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.lettering import lettering
from swathplan.pipelines.studies.outputs.picture import Entry, Picture, Swatch
from swathplan.runtime.cores import usable_cores

Box = tuple[float, float, float, float]  # left, top, width and height in inches, from the first tile's corner

TEXT_PT = 9.5
LINE_INCHES = 0.18
_DPI = 140
_MARGIN_INCHES, _HEAD_INCHES, _LIST_INCHES = 0.2, 0.8, 3.9


class Sheet:
    """It grows downwards as it is filled, and `finish` cuts it to length."""

    def __init__(self, title: str, heading: str, tiles_inches: float, *, has_list: bool = False) -> None:
        self._width = tiles_inches + _LIST_INCHES * has_list + 2 * _MARGIN_INCHES
        self.figure = Figure(figsize=(self._width, 1), dpi=_DPI, facecolor="white")
        self._canvas = FigureCanvasAgg(self.figure)
        self._inches = Affine2D().translate(_MARGIN_INCHES, _HEAD_INCHES).scale(
            _DPI, -_DPI
        ) + ScaledTranslation(0, 1, self.figure.transFigure)
        self._title, self._heading, self.tiles_inches = title, heading, tiles_inches
        self._axes: dict[Axes, Box] = {}
        self._tiles: dict[str, Box] = {}
        self._key: list[Swatch] = []
        self._foot = 0.0

    def place(self, axes: Axes, box: Box) -> Axes:
        self._axes[axes] = left, top, width, height = box
        to_figure = self._inches - self.figure.transFigure
        corners = to_figure.transform([(left, top + height), (left + width, top)])
        axes.set_position((*corners[0], *(corners[1] - corners[0])))
        return axes

    def add_axes(self, box: Box) -> Axes:
        return self.place(self.figure.add_axes((0, 0, 1, 1)), box)

    def add_tile(self, shows: str, box: Box) -> None:
        self._tiles[shows] = box
        self._foot = max(self._foot, box[1] + box[3])

    def add_key(self, swatches: list[Swatch]) -> None:
        """A legend of plain colours under all the tiles, and in none of them."""
        self._key = swatches
        self._foot = self.add_legend(
            [Patch(color=colour, label=label) for label, colour in swatches], self._foot
        )

    def add_legend(self, handles: Sequence[Artist], top: float) -> float:
        """In as many columns as fit under the tiles. Returns where it ends."""
        widest = max(self.inches_of(str(handle.get_label())) for handle in handles) + 0.5
        rows = math.ceil(len(handles) / max(1, self.tiles_inches // widest))
        legend = self.figure.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(self.tiles_inches / 2, top),
            bbox_transform=self._inches,
            ncols=math.ceil(len(handles) / rows),
            fontsize=TEXT_PT,
            frameon=False,
            borderaxespad=0,
            columnspacing=1.2,
            handlelength=1.6,
            handletextpad=0.5,
        )
        return top + legend.get_window_extent().height / _DPI

    def write(self, left: float, top: float, text: str, **style: Any) -> float:
        """Returns where the text ends."""
        style = {"size": TEXT_PT, "color": colours.INK, "linespacing": 1.3, **style}
        # From a baseline, as the top of a line depends on its letters.
        below = LINE_INCHES * (text.count("\n") + 1)
        self.figure.text(left, top + below - 0.04, **lettering(text), transform=self._inches, **style)
        return top + below

    def inches_of(self, text: str, size: float = TEXT_PT, weight: str = "normal") -> float:
        """The width of its longest line."""
        letters, renderer = lettering(text), self._canvas.get_renderer()
        font = FontProperties(family=letters["family"], size=size, weight=weight)
        lines = letters["s"].split("\n")
        return max(renderer.get_text_width_height_descent(line, font, False)[0] for line in lines) / _DPI

    def fitted(self, text: str, inches: float, lines: int, **font: Any) -> str:
        """Wrapped to a width, and cut short if it needs more lines. A no-break space holds words together."""
        text = re.sub(r"[^\S\N{NO-BREAK SPACE}]+", " ", text).strip()[: 200 * lines]
        shown, letters = text, len(text)
        while letters > 1 and (needed := self.inches_of(shown, **font)) > inches:
            letters = max(1, min(letters - 1, int(max(map(len, shown.split("\n"))) * inches / needed)))
            wrapped = textwrap.wrap(text, letters, break_on_hyphens=False)
            if len(wrapped) > lines:
                wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: letters - 1] + "…"]
            shown = "\n".join(wrapped)
        return shown

    def finish(self, notes: list[str], list_heading: str = "", entries: Sequence[Entry] = ()) -> Picture:
        across = self._width - 2 * _MARGIN_INCHES
        large: dict[str, Any] = {"size": 14, "weight": "bold"}
        self.write(0, -0.58, self.fitted(self._heading, across, 1, **large), **large)
        self.write(0, -0.33, self.fitted(self._title, across, 1), color=colours.MUTED)
        foot = self._foot
        if entries:
            foot = max(foot, self._write_list(list_heading, entries))
        foot = self.write(0, foot + 0.1, self.fitted(" ".join(notes), across, 12), color=colours.MUTED)
        self.figure.set_figheight(round((_HEAD_INCHES + foot + _MARGIN_INCHES) * _DPI) / _DPI)
        for axes, box in self._axes.items():
            self.place(axes, box)
        self._canvas.draw()
        image = np.asarray(self._canvas.buffer_rgba())
        with ThreadPoolExecutor(usable_cores()) as pool:  # Compressing takes as long as drawing.
            whole, *parts = pool.map(_png, [image, *(image[_pixels(box)] for box in self._tiles.values())])
        tiles = dict(zip(self._tiles, parts, strict=True))
        return Picture(self._heading, notes, list_heading, list(entries), self._key, whole, tiles)

    def _write_list(self, heading: str, entries: Sequence[Entry]) -> float:
        left = self.tiles_inches + 0.25
        indent = max(self.inches_of(entry.tag, weight="bold") for entry in entries) + 0.12
        room = _LIST_INCHES - 0.25 - indent
        foot = self.write(left, 0, heading, weight="bold")
        for tag, name, detail in entries:
            self.write(left + indent - 0.12, foot + 0.08, tag, weight="bold", ha="right")
            # Broken after a comma, so that a key stays with its value.
            joined = re.sub(r"(?<!,) (?=\S+(,|$))", "\N{NO-BREAK SPACE}", name)
            foot = self.write(left + indent, foot + 0.08, self.fitted(joined, room, 4))
            foot = self.write(left + indent, foot, self.fitted(detail, room, 2), color=colours.MUTED)
        return foot


def _pixels(box: Box) -> tuple[slice, slice]:
    left, top = round((box[0] + _MARGIN_INCHES) * _DPI), round((box[1] + _HEAD_INCHES) * _DPI)
    return slice(top, top + round(box[3] * _DPI)), slice(left, left + round(box[2] * _DPI))


def _png(image: np.ndarray) -> bytes:
    quick = {"compress_level": 3}  # The default takes twice as long.
    imsave(buffer := io.BytesIO(), np.ascontiguousarray(image), format="png", dpi=_DPI, pil_kwargs=quick)
    return buffer.getvalue()
