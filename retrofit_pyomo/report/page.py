"""A template, its style and its scripts, put together as one file."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from retrofit_pyomo import __version__
from retrofit_pyomo.report import wording
from retrofit_pyomo.report.names import capitalised, named, with_names
from retrofit_pyomo.words import joined

_HERE = Path(__file__).parent
_FILTERS = ("amount", "counted", "given", "key_title", "money", "number", "percent", "setting", "size", "span", "words")


def render(template: str, **context: Any) -> str:
    page = _environment().get_template(template).render(**context)
    # plotly.js comes last, so that the words are on screen before its megabytes are read.
    return f"{page}\n<script>{_plotly_js()}</script>\n</body>\n</html>\n"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # each template is rendered once, so compiling is most of the time
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    environment.filters |= {name: getattr(wording, name) for name in _FILTERS}
    environment.filters |= {own.__name__: own for own in (capitalised, headings, joined, named, with_names)}
    environment.globals |= {"asset": _asset, "version": __version__, "names": {}}
    return environment


def headings(sections: str) -> list[tuple[str, Markup]]:
    """Each section's id and title, for the list of contents."""
    return [
        (name, Markup(title)) for name, title in re.findall(r'<section id="([\w-]+)"[^>]*>\s*<h2>(.*?)</h2>', sections)
    ]


def _asset(name: str) -> Markup:
    return Markup((_HERE / "assets" / name).read_text(encoding="utf-8"))


def _plotly_js() -> str:
    """Read from the plotly package without importing it, which would take longer than the whole report."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The report needs plotly. Install it with: pip install plotly", name="plotly")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
