"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess

import pytest
from runs import BIN, ROOT

from radial.sweep.settings.loading import load_config

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    found = [block for page in PAGES for block in pattern.findall(page.read_text())]
    assert found
    return found


def test_python_examples():
    for block in blocks("python"):
        exec(block, {})


def test_console_examples(tmp_path):
    environment = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"}
    subprocess.run(
        ["bash", "-ec", "".join(blocks("console"))], cwd=tmp_path, env=environment, check=True
    )


def test_yaml_examples(tmp_path):
    for block in blocks("yaml"):
        (tmp_path / "example.yaml").write_text(block)
        assert load_config([tmp_path / "example.yaml"]) != load_config()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]
