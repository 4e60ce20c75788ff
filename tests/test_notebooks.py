"""Every notebook runs from top to bottom, in a folder that holds only the samples."""

import shutil

import nbformat
import pytest
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from manual import NOTEBOOKS, ROOT
from nbclient import NotebookClient


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """One kernel serves all the notebooks, since loading the package takes longer than most of them."""
    folder = tmp_path_factory.mktemp("jupyter")
    shutil.copytree(ROOT / "tle_samples", folder / "tle_samples")
    (folder / "notebooks").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        # Neither the user's own kernels nor their IPython profile take part.
        for variable in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
            patch.setenv(variable, str(folder / "profile"))
        manager = AsyncKernelManager(kernel_name="python3")
        run_sync(manager.start_kernel)(cwd=folder / "notebooks")
    yield manager
    run_sync(manager.shutdown_kernel)(now=True)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_is_stored_without_outputs_and_runs(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    # No name that another notebook has defined may stand in for a missing one.
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    client = NotebookClient(notebook, km=kernel, timeout=300)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    assert any(cell.outputs for cell in code)
