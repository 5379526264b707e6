"""Runs the commands and the code in the manual, against the installed program and packages."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"-?\d+\.\d+(?:e[-+]?\d+)?")


def blocks(page):
    """(language, text, the file that the comment before it names) of each fenced block."""
    pattern = r"(?:<!-- file: (\S+) -->\n)?^```(\w*)\n(.*?)^```"
    found = re.findall(pattern, page.read_text(), re.M | re.S)
    return [(language, text, file) for file, language, text in found]


def shell(command, folder):
    return subprocess.run(
        ["bash", "-c", command], cwd=folder, capture_output=True, text=True, check=False
    )


def expect_numbers(shown, printed, command):
    """Each decimal shown is printed, to its last digit or the default tolerance.

    Error estimates and rounding errors differ between processors, and are not compared.
    """
    values = [float(number) for number in NUMBER.findall(printed)]
    for number in NUMBER.findall(re.sub(r"± \S+|\S+e-(09|1\d)", "", shown)):
        mantissa, _, exponent = number.partition("e")
        unit = 10.0 ** (int(exponent or 0) - len(mantissa.split(".")[1]))
        slack = 1.5 * unit + 2e-8 * abs(float(number))
        assert any(abs(value - float(number)) <= slack for value in values), (command, number)


def run_commands(text, folder):
    for prompt, command, shown in re.findall(
        r"^(\$ |)(hopfline .*)\n((?:(?!\$ |hopfline ).*\n)*)", text, re.M
    ):
        if re.search(r"\b(MODEL|CLAIMS|RESULT|DIR)\b", command):
            continue  # A synopsis.
        done = shell(command, folder)
        assert done.returncode in ((0, 1) if " check " in command else (0,)), (command, done.stderr)
        if prompt:
            expect_numbers(shown, done.stdout + done.stderr, command)


def run_cpp(programs, folder):
    shutil.copy(ROOT / "packaging/consumer/CMakeLists.txt", folder)
    for index, text in enumerate(programs):
        (folder / f"example{index}.cpp").write_text(text)
    done = shell(
        "cmake -B b -G Ninja && cmake --build b && for e in b/example?; do $e || exit; done", folder
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path):
    for name in ("problems", "validation"):
        shutil.copytree(ROOT / name, tmp_path / name)
    found = blocks(page)
    for language, text, file in found:
        if file:
            (tmp_path / file).write_text(text)
        elif language in ("", "sh", "console"):
            run_commands(text, tmp_path)
    if code := "\n".join(text for language, text, _ in found if language == "python"):
        (tmp_path / "example.py").write_text(code)
        done = shell(f"MPLBACKEND=agg {sys.executable} example.py", tmp_path)
        assert done.returncode == 0, done.stderr
    if programs := [text for language, text, _ in found if language == "cpp"]:
        run_cpp(programs, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```|`[^`\n]*`", "", page.read_text(), flags=re.M | re.S)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def complete(*words):
    script = f"source packaging/completion.bash; COMP_WORDS=({' '.join(map(repr, words))}); "
    script += f'COMP_CWORD={len(words) - 1}; _hopfline hopfline; echo "${{COMPREPLY[@]}}"'
    return shell(script, ROOT).stdout.split()


def test_completion_the_man_page_and_the_manual_know_every_option():
    man_page = (ROOT / "packaging/hopfline.1").read_text().replace("\\-", "-")
    manual = (ROOT / "docs/commands.md").read_text()
    commands = [word for word in complete("hopfline", "") if not word.startswith("-")]
    assert len(commands) == 9
    assert complete("hopfline", "trace", "--d") == ["--doublings"]
    for command in commands:
        for word in (command, *complete("hopfline", command, "--")):
            assert word in man_page
            assert word in manual
