"""The command `relmodels notebooks DIR`, which copies the book's chapters out of the package."""

import argparse
import json
import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

PROSE_LINK = re.compile(r"\[([^\]]*)\]\((?:\.\./)+book/[^)]*\)")


def _source() -> Path:
    """A wheel holds the notebooks inside the package; a checkout holds them beside it."""
    package = Path(__file__).resolve().parent
    inside = package / "notebooks"
    return inside if inside.is_dir() else package.parent / "notebooks"


def _room_for_an_answer(cell_id: str) -> dict[str, Any]:
    return {
        "cell_type": "code",
        "execution_count": None,
        "id": cell_id,
        "metadata": {},
        "outputs": [],
        "source": ["# Your answer"],
    }


def _copy(path: Path, solutions: bool) -> bytes:
    """A notebook as it is handed out. Links to the site's prose pages become plain text."""
    notebook = json.loads(path.read_bytes())
    cells: list[dict[str, Any]] = []
    for is_solution, group in groupby(
        notebook["cells"], key=lambda cell: "solution" in cell["metadata"].get("tags", [])
    ):
        run = list(group)
        cells += run if solutions or not is_solution else [_room_for_an_answer(run[0]["id"])]
    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["source"] = PROSE_LINK.sub(r"\1", "".join(cell["source"])).splitlines(True)
    return (json.dumps(notebook | {"cells": cells}, indent=1, ensure_ascii=False) + "\n").encode()


def _copy_all(directory: Path, solutions: bool) -> None:
    source = _source()
    paths = sorted(source.glob("*/*.ipynb"))
    paths = [path for path in paths if not path.parent.name.startswith(".")]
    if not paths:
        raise FileNotFoundError(f"this installation has no notebooks in {source}")
    if directory.resolve().is_relative_to(source):
        raise FileExistsError(f"{directory} holds the originals; choose another folder")
    copied = 0
    for path in paths:
        target = directory / path.relative_to(source)
        wanted, other = _copy(path, solutions), _copy(path, not solutions)
        if target.is_symlink() or (target.exists() and target.read_bytes() not in (wanted, other)):
            warning = "" if solutions else " It may hold solutions."
            print(f"Kept {target}: it differs from the book's.{warning} Delete it for a new copy.")
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(wanted)
        copied += 1
    print(f"Copied {copied} of {len(paths)} notebooks to {directory}")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="relmodels")
    command = parser.add_subparsers(required=True, dest="command").add_parser(
        "notebooks",
        help="copy the book's notebooks to a folder",
        description="Copy the book's notebooks to a folder. No edited file is overwritten.",
    )
    command.add_argument("directory", type=Path, metavar="DIR")
    command.add_argument("--without-solutions", action="store_true", help="make student copies")
    options = parser.parse_args(arguments)
    try:
        _copy_all(options.directory, solutions=not options.without_solutions)
    except OSError as error:
        parser.exit(1, f"relmodels: {error}\n")
