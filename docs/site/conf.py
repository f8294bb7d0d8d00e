"""Sphinx's settings."""

import stagewise

project = "Stagewise"
release = stagewise.__version__

extensions = ["myst_parser"]
myst_heading_anchors = 4  # so that `page.md#a-heading` works as it does on a code host, and is checked
myst_enable_extensions = ["attrs_inline"]
smartquotes = False  # it would turn the two dashes of an option into one
highlight_language = "text"

add_module_names = False
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"Stagewise {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
