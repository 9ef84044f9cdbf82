"""Sphinx's settings. It reads the copies of the pages that build.py makes."""

from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from cecdpop import __version__
from docs.site.links import link_docstring

project, release = "cecdpop", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # or the tables in Markdown outputs would stay text
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3

default_role = "literal"  # `link_docstring` makes links of the names that have an entry
add_module_names = False
autodoc_typehints = "none"  # the annotations name internal types
autodoc_preserve_defaults = True
autodoc_member_order = "bysource"
napoleon_attr_annotations = False
napoleon_use_param = False  # or parameters that share a description would each repeat it
toc_object_entries_show_parents = "hide"

html_theme, html_title = "furo", "cecdpop"
html_static_path, html_css_files = ["static"], ["manual.css"]
html_copy_source = html_show_copyright = False
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_math_renderer = "mathml"


def write_mathml(translator: HTML5Translator, node: nodes.Element) -> None:
    translator.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", link_docstring)
    # Browsers draw MathML themselves, whereas MathJax would be fetched from the network.
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
