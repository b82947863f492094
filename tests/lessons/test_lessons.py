"""The lessons run to the end with no compiler, and their exercises and sliders work.

Cell tags tell the parts of a lesson apart. An exercise is three cells in a row: `exercise`, which
the student edits, `check`, and `solution`, which is Markdown. A `slider` cell calls `interact`.
"""

import json
import os
import re
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

FOLDER = Path(__file__).parents[2] / "scenarios" / "lessons"
LESSONS = sorted(FOLDER.glob("*.ipynb"))
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)

# A widget swallows its callback's errors, so the callback is called directly.
MOVE_SLIDERS = """
{name}(**{{
    key: (control.options if hasattr(control, "options") else (control.min, control.max))[{end}]
    for key, control in zip({name}.widget.kwargs, {name}.widget.kwargs_widgets)
}})
"""


def read(path):
    return nbformat.read(path, as_version=4)


def tagged(cells, tag):
    return [cell for cell in cells if tag in cell.metadata.get("tags", ())]


def code(source, *tags):
    return new_code_cell(source, metadata={"tags": list(tags)})


def work_through(lesson, times=1):
    """The cells that a thorough student runs, each of them so many `times` in a row."""
    cells = []
    for number, cell in enumerate(lesson.cells):
        tags = cell.metadata.get("tags", ())
        if "solution" in tags:
            exercise, check = lesson.cells[number - 2 : number]
            (solution,) = re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL)
            # The exercise is then undone, as the rest of a lesson must not need its answer.
            cells += [(solution,), (check.source, "solved"), (exercise.source,)]
        elif "slider" in tags:
            (name,) = re.findall(r"^@interact\(.*?^def (\w+)", cell.source, re.DOTALL | re.M)
            cells += [(cell.source, "slider")]
            cells += [(MOVE_SLIDERS.format(name=name, end=end), "moved") for end in (0, -1)]
        elif cell.cell_type == "code":
            cells += [(cell.source, *tags)]
    return [code(*cell) for cell in cells for _ in range(times)]


def execute(cells, folder):
    """Run cells in this interpreter, with nothing on PATH and none of the user's settings."""
    spec = folder / "kernels" / "lesson" / "kernel.json"
    spec.parent.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec.write_text(json.dumps({"argv": command, "display_name": "lesson", "language": "python"}))
    manager = AsyncKernelManager(
        kernel_name="lesson",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(folder / "kernels")]),
    )
    environment = {name: value for name, value in os.environ.items() if name not in ("CC", "CXX")}
    environment |= {"PATH": str(folder), "IPYTHONDIR": str(folder / "ipython")}
    client = NotebookClient(new_notebook(cells=cells), km=manager, timeout=300)
    # nbclient can miss a reply while it plays an Output widget (jupyter/nbclient#312), and hang.
    # Without that, what a slider draws goes to its cell.
    client.comm_open_handlers = {}
    return client.execute(cwd=str(folder), env=environment, cleanup_kc=True)


def printed(cell):
    return "".join(output.get("text", "") for output in cell.outputs)


def pictures(outputs):
    return [out["data"]["image/png"] for out in outputs if "image/png" in out.get("data", ())]


def assert_all_went_well(notebook, times=1):
    for cell in notebook.cells:
        for output in cell.outputs:
            assert output["output_type"] != "error", output
            assert output.get("name") != "stderr", output["text"]

    for cell in tagged(notebook.cells, "check"):
        assert printed(cell).startswith("Not yet."), cell.source
        assert "Error" not in printed(cell)
    for cell in tagged(notebook.cells, "solved"):
        assert printed(cell).startswith("Correct!"), cell.source

    moved = [pictures(cell.outputs) for cell in tagged(notebook.cells, "moved")][::times]
    assert moved
    drawn = [pictures(cell.outputs) for cell in tagged(notebook.cells, "slider")]
    assert all(len(shown) == 1 for shown in moved + drawn)
    assert all(low != high for low, high in zip(moved[::2], moved[1::2], strict=True))


def test_there_are_five_lessons_in_order():
    assert [path.name[:2] for path in LESSONS] == ["1-", "2-", "3-", "4-", "5-"]


@each_lesson
def test_lesson_is_stored_without_outputs(path):
    lesson = read(path)
    nbformat.validate(lesson)
    assert "widgets" not in lesson.metadata
    for cell in lesson.cells:
        assert not cell.get("outputs")
        assert cell.get("execution_count") is None


@each_lesson
def test_lesson_has_all_its_parts(path):
    cells = read(path).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert all(part in text for part in ("**Goals.**", "**Predict, then run.**", "$$"))
    assert not re.search(r"^@", text, re.MULTILINE), "an answer is still a placeholder"
    assert tagged(cells, "slider") == [cell for cell in cells if "@interact" in cell.source]

    parts = ["exercise", "check", "solution"]
    found = [tag for cell in cells for tag in cell.metadata.get("tags", ()) if tag in parts]
    assert found == parts * text.count("### Exercise") != []
    assert all(cell.source.startswith("<details>") for cell in tagged(cells, "solution"))


@each_lesson
def test_lesson_uses_only_public_names(path):
    assert not [cell.source for cell in read(path).cells if re.search(r"\._[a-z]", cell.source)]


# The other lessons take two minutes between them. The next test runs all five.
@pytest.mark.slow
@pytest.mark.parametrize("path", [LESSONS[0], LESSONS[-1]], ids=lambda path: path.stem)
def test_lesson_runs_with_its_solutions_and_sliders(path, tmp_path):
    assert_all_went_well(execute(work_through(read(path)), tmp_path))


@pytest.mark.slow
@pytest.mark.exhaustive
@each_lesson
def test_every_cell_can_be_run_twice(path, tmp_path):
    assert_all_went_well(execute(work_through(read(path), times=2), tmp_path), times=2)
