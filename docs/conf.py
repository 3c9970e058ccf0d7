"""These settings make `make docs` build a site from the Markdown pages, as they are."""

import inspect
import re
import shutil
from pathlib import Path

import causal_verify

project, release = "causal-verify", causal_verify.__version__
copyright = "The causal-verify authors"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**.md", "reports/*.md"]
myst_heading_anchors = 3
# On a page of rules, the second level of headings is kept for the rules.
suppress_warnings = ["myst.header"]
autodoc_typehints, autodoc_member_order = "none", "bysource"
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
html_theme, html_title = "furo", f"{project} {release}"

#: These pages list others in a table, from which the sidebar takes them too.
_INDEXES = ("README", "docs/rules", "reports/README")


def _reference():
    kinds = {"module": inspect.ismodule, "class": inspect.isclass, "function": inspect.isfunction}
    for heading, kind in (
        ("Functions", "function"),
        ("Classes", "class"),
        ("Quantities", "module"),
    ):
        yield f"\n## {heading}\n"
        for name in causal_verify.__all__:
            if kinds[kind](getattr(causal_verify, name)):
                members = "   :members:\n   :undoc-members:\n" * (kind != "function")
                yield f"```{{eval-rst}}\n.. auto{kind}:: causal_verify.{name}\n{members}```"


def _complete(app, page, source):
    """Add what only the site needs, so that the pages stay plain Markdown."""
    if page in _INDEXES:
        cells = re.findall(r"^\|([^|]*)", source[0], re.MULTILINE)
        listed = dict.fromkeys(re.findall(r"\]\(([^)#]+)\.md", "".join(cells)))
        source[0] += "\n".join(["\n```{toctree}", ":hidden:", *listed, "```\n"])
    if page == "docs/api":
        source[0] += "\n".join(_reference())


def _add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", _complete)
    app.connect("build-finished", _add_index)
