"""The manual as a site, by Sphinx: `make docs`. The README is its first page, and the README's tables are its menu."""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

from retrofit_pyomo import __version__

ROOT = Path(__file__).parents[1]

project = "retrofit_pyomo"
release = __version__
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "cases/README.md"]
exclude_patterns = [".*", "out"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 4
myst_fence_as_directive = ["math"]  # as GitHub writes formulas
smartquotes = False
highlight_language = "text"
suppress_warnings = ["misc.highlighting_failure"]  # an example may leave parts out

default_role = "literal"
napoleon_numpy_docstring = False
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_class_signature = "separated"
autodoc_default_options = {"exclude-members": "__init__, __new__"}
add_module_names = False

html_theme = "furo"
html_title = project
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"


def add_menu(app, page, source):
    """A part for each heading of the README's manual, and a last one for the pages that it does not list."""
    if page != root_doc:
        return
    manual = source[0].partition("\n## Manual")[2].partition("\n## ")[0]
    unlisted = {path.relative_to(ROOT).as_posix() for pattern in include_patterns[1:] for path in ROOT.glob(pattern)}
    parts = {}
    for part in manual.split("\n### ")[1:]:
        parts[part.partition("\n")[0]] = pages = [p for p in re.findall(r"\]\(([^)#]+)\)", part) if p in unlisted]
        unlisted -= set(pages)
    for caption, pages in (parts | {"More": sorted(unlisted)}).items():
        if pages:
            source[0] += "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def write_formula(translator, node):
    """As MathML, which a browser sets by itself. So the site needs nothing from the internet."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    # Chromium knows neither MathML's fonts nor its alignment. So a key becomes one piece of text, and both become CSS.
    latex = re.sub(r"\\mathtt\{(.*?)\}", lambda key: r"\texttt{" + key[1].replace("\\", "") + "}", node.astext())
    mathml = convert(latex, display=display).replace('columnalign="left"', 'style="text-align: left"')
    translator.body.append(mathml.replace('mathvariant="monospace"', 'style="font: 85% monospace"'))
    raise nodes.SkipNode


def mend_docstring(app, kind, name, thing, options, lines):
    if lines and lines[0].startswith(f"{name.rpartition('.')[2]}("):  # what a dataclass has in place of one
        lines.clear()
    elif lines and kind in ("attribute", "property"):  # Napoleon takes all before the first colon for a type
        lines[0] = f": {lines[0]}"


def add_index(app, error):
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_menu)
    app.connect("autodoc-process-docstring", mend_docstring, priority=100)
    app.connect("build-finished", add_index)
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
