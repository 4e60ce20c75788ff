"""The pages of the manual and the notebooks, and the code in them."""

import json
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))

FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(path):
    """The language and the text of each block of code, in order."""
    text = path.read_text("utf-8")
    if path.suffix == ".ipynb":
        return [
            ("python", "".join(cell["source"])) for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"
        ]
    return FENCED.findall(text)
