"""Draws the manual's results from store.zip; `make published` runs this.

A page gets each figure of the workflow that it links as paper/figures/NAME.png. Between
<!-- NAME ARGUMENT --> and <!-- end -->, it gets the text of the function NAME in blocks.py.
"""

import argparse
import difflib
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import blocks
from blocks import Results

HERE = Path(__file__).parent
PAGES = [HERE.parents[1] / "README.md", *sorted(HERE.parent.glob("*.md"))]
RUNS = [  # each a configuration and its targets
    (HERE / "config.yaml", ["distance", "confinement", "decoding", "diagrams"]),
    (HERE / "config.yaml", ["experiments", "beyond"]),
    (HERE.parent / "validation" / "config.yaml", ["experiments"]),
]
_BLOCK = re.compile(r"(<!-- (\w+) ?([^>]*) -->)(?:(?!<!--).)*<!-- end -->", re.DOTALL)


def drawn(out: Path, config: Path, targets: list[str]) -> Path:
    merge = ["merge", out, HERE / "store.zip"]
    for command in (merge, ["run", *targets, "--config", config, "--out", out, "--stored-only"]):
        run = subprocess.run([sys.executable, "-m", "radial", *command], capture_output=True)
        if run.returncode:
            sys.exit(run.stderr.decode())
    return out


def filled(page: str, results: Results) -> str:
    def block(match: re.Match) -> str:
        text = getattr(blocks, match[2])(results, *filter(None, [match[3]]))
        return match[1] + (f"\n\n{text}\n\n" if "\n" in text else text) + "<!-- end -->"

    return _BLOCK.sub(block, page)


def copy_figures(results: Results) -> None:
    linked = {n for p in PAGES for n in re.findall(r"paper/(figures/[\w-]+\.png)", p.read_text())}
    sources = {name: results.file(name) for name in linked}
    shutil.rmtree(HERE / "figures", ignore_errors=True)
    (HERE / "figures").mkdir()
    for name, source in sources.items():
        shutil.copyfile(source, HERE / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing; fail on a difference")
    is_check = parser.parse_args().check
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        runs = [pool.submit(drawn, Path(folder, str(n)), *run) for n, run in enumerate(RUNS)]
        results = Results([run.result() for run in runs])
        texts = {page: filled(page.read_text(), results) for page in PAGES}
        stale = {page: text for page, text in texts.items() if text != page.read_text()}
        if not is_check:
            copy_figures(results)
    for page, text in stale.items():
        if is_check:
            lines = (each.splitlines(keepends=True) for each in (page.read_text(), text))
            sys.stdout.writelines(difflib.unified_diff(*lines, page.name, "the archive", n=0))
        else:
            page.write_text(text)
    if stale and is_check:
        sys.exit("the manual differs from the archive; run `make published`")


if __name__ == "__main__":
    main()
