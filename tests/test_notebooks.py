"""Every notebook runs from top to bottom, in a folder that holds only the samples."""

import shutil

import nbformat
import pytest
from manual import NOTEBOOKS, ROOT
from nbclient import NotebookClient


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_stored_without_outputs_and_runs(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    shutil.copytree(ROOT / "tle_samples", tmp_path / "tle_samples")
    (tmp_path / "notebooks").mkdir()
    # Neither the user's own kernels nor their IPython profile take part.
    for variable in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(variable, str(tmp_path / "jupyter"))
    NotebookClient(notebook, timeout=300, kernel_name="python3").execute(cwd=tmp_path / "notebooks")
    assert any(cell.outputs for cell in code)
