"""The `radial` command."""

import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from radial.base.errors import USER_MISTAKE, as_number, clear_errors
from radial.cli import circuit_commands, code_commands, run_commands, shot_commands, store_commands

app = typer.Typer(
    help="Quantum LDPC memories: codes, distance, circuits and decoding (arXiv:2406.14445).",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    run_commands.init,
    run_commands.run,
    run_commands.submit,
    run_commands.status,
    store_commands.export,
    store_commands.merge,
    store_commands.verify,
    store_commands.pool,
    code_commands.code,
    code_commands.distance,
    code_commands.confinement,
    code_commands.search_code,
    circuit_commands.circuit,
    circuit_commands.circuit_distance,
    circuit_commands.search_schedule,
    shot_commands.simulate,
    shot_commands.rare,
    shot_commands.decode,
):
    app.command()(_command)
app.command(hidden=True, add_help_option=False)(run_commands.sbatch_options)


def _print_version(asked: bool) -> None:
    if asked:
        import importlib.metadata

        print(f"radial {importlib.metadata.version('radial-codes')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def _advice(words: list[str]) -> Iterator[str]:
    """For what the parser has refused."""
    for word in (part for each in words for part in each.split("=")):
        if word in ("--max_errors", "--max-errors"):
            yield f"{word} is sinter's; here it is the key max_failures of an experiment"
        elif (advice := as_number(word)) and not advice.endswith("quotes"):
            yield f"{word!r} is not read as a number{advice}"


def main() -> None:
    with clear_errors():
        try:
            app(prog_name="radial")
        except SystemExit as stop:
            for line in _advice(sys.argv[1:]) if stop.code == USER_MISTAKE else ():
                print(f"radial: {line}", file=sys.stderr)
            raise
