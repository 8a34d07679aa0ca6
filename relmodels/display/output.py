"""Hand finished output to Jupyter, or as text to a terminal."""

import re
import sys
import unicodedata
from dataclasses import dataclass
from typing import Any

SIGNS = {"∞": "inf", "±": "+/-", "−": "-", "≤": "<=", "≥": ">=", "→": "->", "λ": "lambda"}


def _spelt_out(letter: str) -> str:
    name = unicodedata.name(letter, "?")
    if name.startswith("GREEK"):
        name = name.split()[-1].title() if letter.isupper() else name.split()[-1].lower()
    simple = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return SIGNS.get(letter) or simple or (name if name.isalpha() else f"<{name.lower()}>")


@dataclass(repr=False)
class Output:
    """One output in several formats, keyed by MIME type. Each viewer picks its best."""

    formats: dict[str, Any]

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        terminal = sys.modules.get("IPython.terminal.interactiveshell")
        if terminal and terminal.TerminalInteractiveShell.initialized():
            return {"text/plain": repr(self)}
        return self.formats

    def __repr__(self) -> str:
        """The content as text, in characters that the standard output can write."""
        text = self.formats.get("text/markdown", "")
        text = re.sub(r"(\$.+?\$)|\\([^\w\s|])", r"\1\2", text) or self.formats["text/plain"]
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return "".join(x if x.encode(encoding, "ignore") else _spelt_out(x) for x in text)


def emit(formats: dict[str, Any]) -> None:
    """Display an output now. Outside Jupyter, print its text."""
    from IPython.display import display

    display(Output(formats))
