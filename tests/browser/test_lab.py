"""Open a chapter in JupyterLab, run it, and move a live slider."""

import json
import os
import re
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from tests import chapters

CHAPTER = "papers/gupta-bhardwaj"
PATIENCE = 300  # seconds; a limit on a hang, not a test of speed
SETTINGS = {
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},  # draw every cell
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false"},
}
OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


@pytest.fixture
def address(browser, tmp_path):
    """The address of a copy of the chapter, on a private JupyterLab server."""
    shutil.copy(chapters.NOTEBOOKS / f"{CHAPTER}.ipynb", tmp_path / "chapter.ipynb")
    for plugin, values in SETTINGS.items():
        path = tmp_path / "CONFIG/lab/user-settings" / plugin.replace(":", "/")
        path.parent.mkdir(parents=True)
        path.with_suffix(".jupyterlab-settings").write_text(json.dumps(values), "utf-8")
    folders = {f"JUPYTER_{x}_DIR": str(tmp_path / x) for x in ["CONFIG", "DATA", "RUNTIME"]}
    command = [sys.executable, "-m", "jupyterlab", *OPTIONS]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | folders) as server:
        try:
            deadline = time.monotonic() + PATIENCE
            while not list(tmp_path.glob("RUNTIME/jpserver-*-open.html")):
                assert server.poll() is None and time.monotonic() < deadline, "Lab did not start"
                time.sleep(0.2)
            info = json.loads(next(tmp_path.glob("RUNTIME/jpserver-*.json")).read_text("utf-8"))
            yield f"{info['url']}lab/tree/chapter.ipynb?token={info['token']}"
        finally:
            server.terminate()


def assert_reads_well(notebook):
    text = "\n".join(notebook.locator(".myst:visible").all_inner_texts())
    assert not re.findall(r'.*(?:\{(?:eval|exercise)\}|```|:::|\bf"|Unknown (?:Dir|Role)).*', text)
    assert "Exercise 1" in text
    assert notebook.locator(".katex").count() > 0
    assert not notebook.locator(".katex-error, mjx-merror").all_inner_texts()


def assert_solutions_are_folded(notebook, cells):
    shown = notebook.locator(".jp-Cell").evaluate_all("all => all.map(x => x.checkVisibility())")
    assert shown == [not chapters.tagged(cell, "solution") for cell in cells]


def test_a_chapter_reads_well_and_runs_with_live_widgets(browser, address):
    wait = {"timeout": PATIENCE * 1000}
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.set_default_timeout(wait["timeout"])
    page.goto(address)
    notebook = page.locator(".jp-Notebook")
    cells = chapters.read(CHAPTER).cells
    expect(notebook.locator(".jp-Cell")).to_have_count(len(cells), **wait)
    expect(notebook.locator(".myst", has_text="Exercise 3").first).to_be_attached(**wait)
    expect(page.locator(".jp-StatusBar-Widget")).to_contain_text("Idle", **wait)
    assert_reads_well(notebook)
    assert_solutions_are_folded(notebook, cells)

    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
    expect(notebook.locator(".widget-slider").first).to_be_attached(**wait)
    expect(notebook.locator(".jp-InputPrompt", has_text="*")).to_have_count(0, **wait)
    expect(page.locator(".jp-StatusBar-Widget")).to_contain_text("Idle", **wait)
    errors = notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']")
    assert not errors.all_inner_texts()
    assert_reads_well(notebook)
    assert_solutions_are_folded(notebook, cells)

    image = notebook.locator("img.widget-image").first
    before = image.screenshot()
    source = image.get_attribute("src")
    notebook.locator(".widget-slider .noUi-handle").first.press("ArrowRight")
    expect(image).not_to_have_attribute("src", source, **wait)
    assert image.screenshot() != before

    notebook.locator(".jp-Cell", has_text="Open the solution").first.hover()
    notebook.locator(".jp-collapseHeadingButton.jp-mod-collapsed").first.click()
    first = next(i for i, cell in enumerate(cells) if chapters.tagged(cell, "solution"))
    expect(notebook.locator(".jp-Cell").nth(first)).to_be_visible()
