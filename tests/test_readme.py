"""The README's example runs, and prints what its comment says."""

import re

from tests.chapters import ROOT


def test_the_example():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    variables = {}
    exec(code, variables)
    assert f"standby.availability()  # {variables['standby'].availability()}\n" in code
