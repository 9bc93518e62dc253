"""The `ppsr` command. A subcommand is the function of that name, in the module that it maps to."""

import io
import sys
from collections.abc import Sequence
from importlib import import_module

from ppsr_core.case.errors import InputError

COMMANDS = {name: name for name in ("serve", "solve", "replan", "check", "generate", "report")}
COMMANDS |= {"technologies": "generate", "sweep": "sweeps", "site": "sweeps"}
BAD_INPUT = 2
OWN_FAULT = 3
_HELP = (
    "Split a blacked-out grid into islands and find the fastest way to start it. "
    "With no command, or with only a CASE, ppsr opens the dashboard."
)


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    _survive_any_encoding()
    if arguments == ["--version"]:
        from importlib.metadata import version

        print(f"ppsr {version('ppsr')}")
        return
    if not arguments or not _means_a_command(arguments[0]):
        arguments.insert(0, "serve")
    if arguments[0] in ("serve", "solve", "replan", "sweep", "site") and not {"--help", "-h"} & set(
        arguments
    ):
        from ppsr_core.workers.pool import warm_workers

        # First of all, so that the solver process loads its libraries while this one does.
        warm_workers()
    try:
        _run(arguments)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except Exception:
        # Python would exit with 1, which here means that there is no plan.
        sys.excepthook(*sys.exc_info())
        sys.exit(OWN_FAULT)


def _means_a_command(word: str) -> bool:
    """A misspelt one too, which is then refused as such, and not as a CASE that does not exist."""
    if word in (*COMMANDS, "--help", "-h"):
        return True
    from difflib import get_close_matches

    return word.isalpha() and bool(get_close_matches(word, COMMANDS, cutoff=0.75))


def _run(arguments: list[str]) -> None:
    import typer

    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(help=_HELP)(lambda: None)
    for name in arguments[:1] if arguments[0] in COMMANDS else COMMANDS:
        app.command(name)(getattr(import_module(f"ppsr_cli.{COMMANDS[name]}"), name))
    app(arguments, prog_name="ppsr")


def _survive_any_encoding() -> None:
    """A bus name that the terminal cannot show must not cost the result."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
