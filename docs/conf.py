"""The manual's Sphinx configuration."""

import shutil
import tempfile
from pathlib import Path

import skentropy

project = "skentropy"
release = skentropy.__version__
copyright = "the skentropy developers"

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
html_theme = "furo"
exclude_patterns = ["_build"]
default_role = "literal"
myst_heading_anchors = 2

napoleon_use_ivar = True
autodoc_typehints = "none"
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseEstimator, ClassifierMixin, _MetadataRequester, BaseException",
    "exclude-members": "set_output, set_fit_request, set_score_request",
}

# The examples save their pictures where they run, so the gallery runs copies. The README's picture
# needs the Bonn recordings, and is left out.
_scratch = tempfile.TemporaryDirectory()
_left_out = shutil.ignore_patterns("benchmarks", "studies", "overview.py")
_examples = shutil.copytree(
    Path(__file__).parents[1] / "examples", f"{_scratch.name}/examples", ignore=_left_out
)
sphinx_gallery_conf = {
    "examples_dirs": _examples,
    "gallery_dirs": "generated",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}
