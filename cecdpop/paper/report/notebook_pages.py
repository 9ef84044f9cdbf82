"""The notebooks as web pages beside the report. They need no network, and every link in them works."""

import re
from pathlib import Path
from typing import Any

from docutils.utils.math.latex2mathml import tex2mathml
from jinja2 import DictLoader
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

from cecdpop.paper.report.rendering import (
    FIGURE_LINK,
    TEMPLATES,
    committed_picture,
    is_folded,
    with_lasting_outputs,
)
from cecdpop.paths import NOTEBOOKS
from cecdpop.replacing import write_file

_FOLDING = """{% extends "classic/base.html.j2" %}
{% block input_group %}{% if cell.metadata.folded %}
<details><summary>Show the code</summary>{{ super() }}</details>
{% else %}{{ super() }}{% endif %}{% endblock %}"""
_SAVED = " These are the notebook's saved outputs, and not this run's."


class _Renderer(IPythonRenderer):
    """Browsers draw MathML themselves, whereas MathJax would be fetched from the network."""

    def inline_math(self, body: str) -> str:
        return str(tex2mathml(body, as_block=False))

    def block_math(self, body: str) -> str:
        return str(tex2mathml(body, as_block=True))

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        """With the anchor that JupyterLab gives it."""
        anchor = re.sub("<.*?>", "", text).replace(" ", "-")
        return f'<h{level} id="{anchor}">{text}</h{level}>'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        """A notebook's link leads to its page. One to a file that `out` lacks becomes plain text."""
        if re.match(r"\w+\.ipynb", url):
            return super().link(text, url.replace(".ipynb", ".html", 1), title)
        return super().link(text, url, title) if url.startswith(("#", "https://", "http://")) else text


class _Exporter(HTMLExporter):
    def markdown2html(self, source: str) -> str:
        # A line that starts with the mark of a generated number would be taken for raw HTML.
        return MarkdownWithMath(renderer=_Renderer(escape=False)).render(
            re.sub(r"<!--[\w /]+-->", "", source)
        )


def render_notebook(path: Path, folder: Path | None = None) -> None:
    """Write the page of a notebook that was run beside it, or that of a saved one in this `folder`."""
    notebook = with_lasting_outputs(path)
    for cell in notebook.cells:
        cell.metadata["folded"] = is_folded(cell, path)
    if folder:  # this run has not drawn the figure that the notebook opens with
        opening = notebook.cells[0]
        opening.source = FIGURE_LINK.sub(
            lambda link: f"data:image/png;base64,{committed_picture(link[1])}", opening.source
        )
    exporter = _Exporter(
        template_name="basic",
        template_file="folding",
        extra_loaders=[DictLoader({"folding": _FOLDING})],
        exclude_input_prompt=True,
        exclude_output_prompt=True,
    )
    body, _ = exporter.from_notebook_node(notebook)
    page = TEMPLATES.get_template("page.html.jinja").render(
        body=f'<nav><a href="../report.html">Back to the report</a>.{_SAVED if folder else ""}</nav>{body}',
        title=notebook.cells[0].source.partition("\n")[0].lstrip("# "),
        style=HtmlFormatter().get_style_defs(".highlight"),
    )
    write_file((folder or path.parent) / f"{path.stem}.html", page)


def render_linked_notebooks(folder: Path) -> None:
    """Give a page to each notebook that the pages in `folder` lead to, but that was not run."""
    waiting = list(folder.glob("*.html"))
    while waiting:
        for name in set(re.findall(r'href="(\w+)\.html', waiting.pop().read_text(encoding="utf-8"))):
            source, page = NOTEBOOKS / f"{name}.ipynb", folder / f"{name}.html"
            if source.exists() and not page.exists():
                render_notebook(source, folder)
                waiting.append(page)
