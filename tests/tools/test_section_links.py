"""tests/browser follows these links in JupyterLab and on the site."""

import json

import pytest
from notebooks import all_notebooks
from section_links import lab_name, respelled, site_name, with_lab_links


@pytest.mark.parametrize("notebook", all_notebooks(), ids=lambda path: path.stem)
def test_links_name_sections_as_jupyterlab_does(notebook):
    stored = json.loads(notebook.read_bytes())
    assert json.loads(with_lab_links(notebook)) == stored, "Run tools/section_links.py."


def test_either_name_becomes_the_other_and_a_missing_section_stops(tmp_path):
    page = tmp_path / "page.ipynb"
    cell = {"cell_type": "markdown", "source": ["## The paper's worst $r$"]}
    page.write_text(json.dumps({"cells": [cell]}))
    lab, site = "[it](page.ipynb#The-paper's-worst-%24r%24)", "[it](page.ipynb#the-papers-worst-r)"
    assert respelled(site, page, lab_name) == lab
    assert respelled(lab, page, site_name) == site
    with pytest.raises(SystemExit, match="does not have"):
        respelled("[it](#gone)", page, site_name)
