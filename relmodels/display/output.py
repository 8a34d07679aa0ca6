"""Hand finished output to Jupyter."""

from dataclasses import dataclass
from typing import Any


@dataclass(repr=False)
class Output:
    """One output in several formats, keyed by MIME type. Each viewer picks its best."""

    formats: dict[str, Any]

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        return self.formats

    def __repr__(self) -> str:
        return str(self.formats.get("text/markdown") or self.formats["text/plain"])


def emit(formats: dict[str, Any]) -> None:
    """Display an output now. Outside Jupyter, print its text."""
    from IPython.display import display

    display(Output(formats))
