"""The examples in docs/programs.md do what it says."""

import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cspe

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs/programs.md").read_text(encoding="utf-8")
EXAMPLE = ROOT / "examples/jobqueue"


def blocks(language: str, text: str = PAGE) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def section(title: str) -> str:
    return PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]


def run(session: str, folder: Path) -> int:
    """Runs a command of the page, which must print each part of what the page shows."""
    command, shown = session.removeprefix("$ ").split("\n", 1)
    words = [sys.executable, "-m", *command.split()]
    ran = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    for part in re.split("[\n…]", shown):
        assert part.strip() in ran.stdout, ran.stdout + ran.stderr
    return ran.returncode


def test_the_tutorial_catches_the_race_and_mends_it(tmp_path: Path) -> None:
    tutorial = section("Tutorial: a race in a job queue")
    folder = shutil.copytree(EXAMPLE, tmp_path / "jobqueue")
    files = "".join(it.read_text(encoding="utf-8") for it in folder.glob("*.*") if it.is_file())
    for block in blocks("cspe", tutorial) + blocks("python", tutorial):
        assert block in files
    failing, passing = blocks("console", tutorial)
    assert run(failing, folder) == 1

    [diff] = blocks("diff", tutorial)
    before, after = (
        "".join(line[1:] for line in diff.splitlines(keepends=True) if line[0] != other)
        for other in "+-"
    )
    queue = folder / "jobqueue.py"
    queue.write_text(queue.read_text().replace(before, after))
    assert run(passing, folder) == 0


def test_the_sessions_print_what_they_show(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(EXAMPLE)
    text = "\n".join([*blocks("pycon"), cspe.__doc__ or ""])
    test = doctest.DocTestParser().get_doctest(text, {"Spec": cspe.Spec}, "programs.md", None, 0)
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert (results.failed, results.attempted > 10) == (0, True)
