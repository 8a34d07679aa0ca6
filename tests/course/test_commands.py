"""Hand out and mark an assignment as a teacher does, from a wheel outside the checkout."""

import csv
import io
import os
import subprocess
import sys
import zipfile

import nbformat
import openpyxl
import psutil
import pytest
from hatchling.builders.wheel import WheelBuilder

from relmodels.cli import main
from relmodels.course import running
from relmodels.course.assignment import draw
from relmodels.course.class_list import Student
from relmodels.course.submissions import Submission, gather
from relmodels.course.weeks import WEEKS
from tests.chapters import ROOT

KEY = "a key for the tests alone"
NAMES = {
    "001": "Right",
    "002": '=HYPERLINK("x")',
    "003": "../../copied",
    "004": "<b>Crashes</b>",
    "005": "Cut short",
    "006": "Renamed",
    "007": "Missing",
}
WORKING = """
a, b = 1 / {life}, 1 / {repair}
rates = [(0, 2 * a, 1), (1, 2 * a, 2), (2, a, 3), (1, b, 0), (2, b, 1), (3, b, 2)]
weights = np.cumprod([1, 2 * a / b, 2 * a / b, a / b])
sojourns = [1 / (2 * a), 1 / (2 * a + b), 1 / (a + b), 1 / b]
share_down = weights[3] / weights.sum()
mtsf = 2 / a + 3 * μ / (4 * a**2) + μ**2 / (4 * a**3)
profit = {income} * (1 - share_down) - {wage} * (1 - 1 / weights.sum())
"""
PARTLY = """
rates[2] = (2, 2 * a, 3)  # one state of four is wrong
share_down = 1 - share_down  # a usual slip
profit = "a lot"
"""
SURROUNDINGS = """
import os, relmodels
assert "SECRET" not in os.environ and relmodels.__file__.startswith({site!r})
"""


def working(id):
    return WORKING.format(**{k: float(x) for k, x in draw(WEEKS[1], KEY, id).values.items()})


def set_up(folder, names):
    (folder / "key").write_text(KEY)
    with open(folder / "class.csv", "w", encoding="utf-16", newline="") as file:
        csv.writer(file, delimiter=";").writerows([["Spring"], ["ID", "Name"], *names.items()])


def fill(path, *cells):
    notebook = nbformat.read(path, 4)
    notebook.cells += map(nbformat.v4.new_code_cell, cells)
    nbformat.write(notebook, path)


def test_each_notebook_gets_the_marks_that_it_deserves(tmp_path):
    site = tmp_path / "site"
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(site)

    def relmodels(*arguments):
        return subprocess.run(
            [sys.executable, "-c", "from relmodels.cli import main; main()", *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(site), "SECRET": "1"},
            input=KEY,
            text=True,
            check=True,
        )

    set_up(tmp_path, NAMES)
    relmodels("handouts", "1", "class.csv", "work", "--key", "key")
    (tmp_path / "key").unlink()
    paths = dict(zip(NAMES, sorted((tmp_path / "work").iterdir()), strict=True))
    fill(paths["001"], SURROUNDINGS.format(site=str(site)), working("001"))
    fill(paths["002"], "1 / 0", working("002"), PARTLY)
    fill(paths["003"], working("001"))
    fill(paths["004"], working("004"), "import os; os._exit(1)")
    paths["005"].write_bytes(paths["005"].read_bytes()[:500])
    paths["006"].write_bytes(paths["001"].read_bytes())
    paths["007"].unlink()
    relmodels("mark", "1", "class.csv", "work", "marks", "--timeout", "600")

    sheet = openpyxl.load_workbook(tmp_path / "marks/marks.xlsx").active
    rows = {row[0]: row[1:] for row in list(sheet.values)[1:]}
    assert {id: row[0] for id, row in rows.items()} == NAMES
    assert sheet["B3"].data_type == "s"
    assert rows["001"][1:9] == ("marked", 20, 4, 4, 4, 4, 4, None)
    assert rows["002"][1:8] == ("marked", 13, 3, 4, 2, 4, 0)
    assert rows["003"][1:3] == ("marked", 0) and "handout of ID 001" in rows["003"][8]
    assert [rows[id][1:3] for id in ("004", "005", "006", "007")] == [
        (status, None) for status in ("broken", "broken", "other ID", "missing")
    ]
    with open(tmp_path / "marks/marks.csv", encoding="utf-8-sig") as file:
        assert list(csv.reader(file))[2][:4] == ["002", "'" + NAMES["002"], "marked", "13.0"]
    pages = [p.read_text("utf-8") for p in sorted((tmp_path / "marks/feedback").iterdir())]
    assert len(pages) == len(NAMES) and "<b>" not in pages[3]
    for words in ["13 out of 20", "ZeroDivisionError", "share of the time up", "Give one number"]:
        assert words in pages[1]


def test_an_endless_notebook_is_stopped_with_its_kernel(tmp_path, monkeypatch):
    note = tmp_path / "pid"
    code = f"import os, pathlib\npathlib.Path({str(note)!r}).write_text(str(os.getpid()))\n"
    submission = Submission(Student("1", ""), code=[code + "while True: pass"])
    clock = running.time.monotonic  # the time runs out once the loop has begun, however late
    late = type("Time", (), {"sleep": staticmethod(running.time.sleep)})
    late.monotonic = lambda: clock() + 1000 * (note.exists() and bool(note.read_text()))
    monkeypatch.setattr(running, "time", late)
    running.run(submission, 1, 600, [])
    assert submission.status == "endless"
    pid = int(note.read_text())
    for _ in range(50):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        late.sleep(0.1)
    pytest.fail("the kernel still runs")


@pytest.fixture
def handed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    set_up(tmp_path, {"01": "A", "../2_": "B"})
    main(["handouts", "2", "class.csv", "work", "--key", "key"])
    return sorted((tmp_path / "work").iterdir(), reverse=True)


def test_handouts_are_plain_repeatable_and_never_overwrite_work(handed_out, capsys):
    first, second = handed_out
    before = second.read_bytes()
    nbformat.validate(nbformat.read(second, 4))
    assert b"```" not in before and KEY.encode() not in before
    first.write_text("my work")
    second.unlink()
    main(["handouts", "2", "class.csv", "work", "--key", "key"])
    assert (first.read_text(), second.read_bytes()) == ("my work", before)
    assert "Kept" in capsys.readouterr().out


def test_renamed_doubled_and_unknown_files_are_told_apart(handed_out, tmp_path):
    first, second = handed_out
    students = [Student("01", "A"), Student("../2_", "B")]

    def statuses(week=2):
        return [each.status for each in gather(tmp_path / "work", week, students)[0]]

    second.rename(second.with_name("final.ipynb"))
    copy = first.with_name(f"site_42_{first.name}")
    copy.write_bytes(first.read_bytes())
    assert statuses() == ["found", "found"] and statuses(3) == ["other week"] * 2
    fill(copy, "calls = 1")
    assert statuses() == ["several", "found"]
    assert "leading zeros" in gather(tmp_path / "work", 2, [Student("1", "A")])[1][-1]


def test_a_handout_with_an_edited_id_is_not_marked(handed_out, tmp_path, monkeypatch):
    first, second = handed_out
    second.write_text(first.read_text("utf-8").replace('\\"01\\"', '\\"../2_\\"'), "utf-8")
    monkeypatch.setattr(running, "run", lambda each, *_: setattr(each, "status", "marked"))
    main(["mark", "2", "class.csv", "work", "marks", "--key", "key"])
    rows = list(openpyxl.load_workbook("marks/marks.xlsx").active.values)
    assert [row[2:4] for row in rows[1:]] == [("marked", 0), ("other ID", None)]


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["mark", "2", "class.csv", "work", "marks", "--key", "class.csv"], "with this key"),
        (["mark", "2", "class.csv", "nowhere", "marks"], "not a folder"),
        (["mark", "2", "class.csv", "work", "marks", "--sandbox", "false {}"], "did not start"),
        (["handouts", "2", "class.csv", "work", "--key", "work/key"], "among the handouts"),
    ],
)
def test_a_teachers_mistake_stops_with_its_cause(handed_out, arguments, cause, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    with pytest.raises(SystemExit):
        main(arguments)
    assert cause in capsys.readouterr().err


def test_the_package_does_not_import_the_course():
    code = "import sys, relmodels; sys.exit(bool({'relmodels.course', 'otter'} & {*sys.modules}))"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
