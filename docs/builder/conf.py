"""Sphinx's settings. The site loads nothing from the network, so it works from the disk."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.ext.napoleon.docstring import GoogleDocstring

import aad
from docs.builder import reference

project = html_title = "aad-greeks"
release = aad.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
highlight_language = "text"
smartquotes_action = "D"  # dashes only, because docstrings quote the values of arguments

autodoc_typehints = "none"
autodoc_member_order = "bysource"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
html_math_renderer = "mathml"


def _mathml(node, display):
    """The converter leaves no room around the names of functions."""
    return convert(node.astext().replace(r"\log", r"\,\log\,"), display=display)


def _inline_formula(translator, node):
    translator.body.append(_mathml(node, "inline"))
    raise nodes.SkipNode


def _displayed_formula(translator, node):
    translator.body.append(f'<div class="formula">{_mathml(node, "block")}</div>')
    raise nodes.SkipNode


def _docstring(app, what, name, thing, options, lines):
    """Napoleon is called here, since as an extension it takes a property's colon for a type."""
    text = reference.restructured_docstring(thing, lines)
    lines[:] = GoogleDocstring(text, what="function").lines()


def setup(app):
    # Browsers draw MathML themselves, so formulas need no script.
    app.add_html_math_renderer("mathml", (_inline_formula, None), (_displayed_formula, None))
    app.connect("autodoc-process-docstring", _docstring)
    app.connect("autodoc-process-signature", reference.public_signature)
    app.connect("autodoc-skip-member", reference.is_skipped)
