"""The shell of every page: one HTML file that holds its styles, scripts and data.

Figures are built in the browser with BokehJS. Bokeh's Python side would take seconds to do the same.
"""

import base64
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

_TYPED_ARRAYS = {"float32": "Float32Array", "float64": "Float64Array", "int32": "Int32Array"}


def render_page(
    template: str,
    *,
    title: str,
    tables: Mapping[str, Mapping[str, Any]] | None = None,
    data: Mapping[str, Any] | None = None,
    scripts: Sequence[str] = (),
    **context: Any,
) -> str:
    """Fill a Jinja template that extends page.html. Every value in it is escaped.

    Each table goes into the element whose id is its key. `scripts` are JavaScript, and find the tables and
    the data, with NumPy's arrays as typed arrays, in `page.tables` and `page.data`.
    """
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.from_string(template).render(
        title=title,
        content_json=_embedded_json({"tables": tables or {}, "data": data}),
        scripts=[Markup(code) for code in (asset("table.js"), asset("page.js"), *scripts)],
        **context,
    )


def asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def bokeh_scripts() -> list[str]:
    """BokehJS and its plotting interface, read from the installed package without importing it."""
    spec = find_spec("bokeh")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The report needs the package bokeh.", name="bokeh")
    folder = Path(spec.origin).parent / "server" / "static" / "js"
    return [(folder / name).read_text(encoding="utf-8") for name in ("bokeh.min.js", "bokeh-api.min.js")]


def _embedded_json(content: Any) -> Markup:
    """JSON with no `<`, so that no name can end the script element that holds it."""
    text = json.dumps(content, ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=_packed)
    return Markup(text.replace("<", "\\u003c"))


def _packed(array: np.ndarray) -> dict[str, str]:
    array = array.astype(np.int32) if array.dtype.kind in "iu" else array
    raw = array.astype(array.dtype.newbyteorder("<")).tobytes()
    return {"typedArray": _TYPED_ARRAYS[array.dtype.name], "base64": base64.b64encode(raw).decode()}
