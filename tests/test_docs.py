"""The manual's examples run, and its links lead somewhere."""

import re

import pytest
from runs import ROOT, code_blocks, shell

from radial.sweep.settings.loading import load_config

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"


def blocks(language):
    found = [block for page in PAGES if page != TUTORIAL for block in code_blocks(page, language)]
    assert found
    return found


def test_python_examples():
    for block in blocks("python"):
        exec(block, {})


def test_console_examples(tmp_path):
    assert "by splitting" in shell("".join(blocks("console")), tmp_path)


def test_the_tutorial_prints_what_it_says(tmp_path):
    output = shell("".join(code_blocks(TUTORIAL, "console")), tmp_path)
    for fact in ("n = 30, k = 4", "d = 6 (proved)", "distance d = 4", "Nothing is left"):
        assert fact in output
    assert 0.01 < float(re.search(r"rate (\S+) a shot", output)[1]) < 0.03
    table = (tmp_path / "results" / "tables" / "compare.md").read_text()
    assert (table.count("| sample |"), table.count("| rare |"), table.count("| yes |")) == (6, 1, 1)
    assert "the decoder failed its check" in table
    assert (tmp_path / "results" / "figures" / "compare.pdf").exists()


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
