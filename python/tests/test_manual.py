"""The examples of docs/python.md run, in order."""

import doctest
import re
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_examples_give_what_the_page_shows(tmp_path, monkeypatch):
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    shutil.copytree(ROOT / "examples/data", tmp_path / "examples/data")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert failed == 0 and attempted > 10
