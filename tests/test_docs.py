"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import warnings

import pytest
from runs import ROOT, code_blocks, shell

import radial
from radial.decoding import decoders, table
from radial.results.tables import table_kinds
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


@pytest.mark.slow
def test_console_examples(tmp_path):
    assert "by splitting" in shell("".join(blocks("console")), tmp_path)


@pytest.mark.slow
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


@pytest.mark.parametrize("folder", ["comparison", "distance", "rare"])
def test_configurations_that_a_released_manual_names_still_load(folder):
    assert load_config([ROOT / "docs" / folder / "config.yaml"]) != load_config()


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


def test_every_column_of_the_tables_is_named():
    page = (ROOT / "docs" / "formats.md").read_text().partition("## Columns of the tables")[2]
    columns = {column for kind in table_kinds().values() for column in kind["columns"]}
    assert {column for column in columns if f"`{column}`" not in page} == set()


def test_the_architectures_decoder_takes_one_module_and_one_row(tmp_path, monkeypatch, noisy_shots):
    page = ROOT / "docs" / "architecture.md"
    (tmp_path / "lsd.py").write_text(code_blocks(page, "python")[0])
    monkeypatch.setattr(decoders, "__path__", [*decoders.__path__, str(tmp_path)])
    row = eval("{" + re.search(r'`("lsd": .*?)`', page.read_text())[1] + "}", vars(table))
    monkeypatch.setitem(table.DECODERS, "lsd", row["lsd"])
    model, events, flips = noisy_shots
    with warnings.catch_warnings(action="ignore"):  # of the check, at so few iterations
        decoder = radial.WindowDecoder(model, decoder="lsd", window=3, max_iterations=10)
    assert (decoder.decode_batch(events[:60]) != flips[:60]).any(axis=1).mean() < 0.5
    assert flips[:60].any(axis=1).mean() > 0.9


def test_the_benchmarks_still_import(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    modules = [runpy.run_path(str(path)) for path in (ROOT / "benchmarks").glob("*.py")]
    assert sum("run_parts" in names for names in modules) > 5
