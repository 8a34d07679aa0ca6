"""Let a page's download button give the plain copy of its notebook, which reads anywhere."""

from pathlib import Path

from sphinx.application import Sphinx

from relmodels.copies import copy


def replace_sources(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        sources = Path(app.outdir, "_sources")
        for name in app.env.found_docs:
            original, download = Path(app.env.doc2path(name)), sources / f"{name}.ipynb"
            if original.suffix == ".ipynb" and download.exists():
                download.write_bytes(copy(original, plain=True))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", replace_sources)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
