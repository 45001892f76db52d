"""The guide's figures. Each is drawn by the first code on its page, so the two always agree."""

import os
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from common import parser_for

GUIDE = Path(__file__).resolve().parents[1] / "docs" / "guide"

parser = parser_for(__doc__)
parser.add_argument("pages", nargs="*", metavar="PAGE", help="such as start (all)")
options = parser.parse_args()
output = options.output.resolve()
output.mkdir(parents=True, exist_ok=True)
every_page = sorted(page.stem for page in GUIDE.glob("*.md"))

with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)  # Some pages write files.
    for name in options.pages or (["heartbeats"] if options.quick else every_page):
        text = (GUIDE / f"{name}.md").read_text("utf-8")
        figure = f"guide_{name}.png"
        if figure in text:
            exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
            plt.savefig(output / figure, dpi=110)
            plt.close("all")
            print(f"Wrote {output / figure}")
    os.chdir(output)  # Windows cannot delete the working folder.
