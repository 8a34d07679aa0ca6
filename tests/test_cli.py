import nbformat
import pytest

from relmodels.cli import main
from tests import chapters


def copy(directory, *flags):
    main(["notebooks", str(directory), *flags])
    return {name: nbformat.read(directory / f"{name}.ipynb", 4) for name in chapters.names()}


def code(notebook, keep=lambda cell: True):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code" and keep(cell)]


def test_every_notebook_is_copied_with_its_code_and_no_dead_link(tmp_path):
    copies = copy(tmp_path / "new" / "folder")
    assert copies
    for name, notebook in copies.items():
        nbformat.validate(notebook)
        assert code(notebook) == code(chapters.read(name))
        assert not any("../book/" in cell.source for cell in notebook.cells)


def test_student_copies_replace_each_solution_by_an_empty_cell(tmp_path):
    copy(tmp_path)  # unedited full copies must not be left behind
    for name, notebook in copy(tmp_path, "--without-solutions").items():
        nbformat.validate(notebook)
        assert not any(chapters.tagged(cell, "solution") for cell in notebook.cells)
        exercises = sum(cell.source.count("{exercise}") for cell in notebook.cells)
        assert code(notebook).count("# Your answer") == exercises
        assert code(notebook, lambda cell: cell.source != "# Your answer") == code(
            chapters.read(name), lambda cell: not chapters.tagged(cell, "solution")
        )


def test_an_edited_file_is_kept_and_a_deleted_one_comes_back(tmp_path, capsys):
    copy(tmp_path)
    edited, deleted = (tmp_path / f"{name}.ipynb" for name in chapters.names()[:2])
    edited.write_text("my work")
    deleted.unlink()
    main(["notebooks", str(tmp_path)])
    assert edited.read_text() == "my work"
    assert deleted.exists()
    assert f"Kept {edited}" in capsys.readouterr().out


def test_a_bad_folder_gets_a_message(tmp_path, capsys):
    (tmp_path / "file").touch()
    for directory in [tmp_path / "file", chapters.NOTEBOOKS]:
        with pytest.raises(SystemExit) as stop:
            main(["notebooks", str(directory)])
        assert stop.value.code == 1
        assert str(directory) in capsys.readouterr().err
