"""The command line: its arguments, and the one line that an error becomes."""

import argparse
import atexit
import errno
import gc
import glob
import importlib
import io
import logging
import logging.handlers
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from tidalgui import __version__
from tidalgui._startup import installed
from tidalgui._startup.neighbours import claim
from tidalgui._storage.places import log_path
from tidalgui.errors import FileError, InternalError, UserError
from tidalgui.importing.reading_arguments import from_one, reading_parser

COMMANDS = ("info", "convert", "run", "batch", "selftest")
_GC_THRESHOLD = 50_000
"""The studies make next to no garbage, and their many small results would be searched again and again."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command or open the window, and return the exit status."""
    # The workers already fill the cores; BLAS threads beneath them would only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    given = list(sys.argv[1:] if arguments is None else arguments)
    is_window = not given or given[0] not in COMMANDS
    is_unseen = sys.stderr is None or (
        installed.is_frozen() and Path(sys.executable).stem == "tidalgui-window"
    )
    if not (is_window and is_unseen):
        return _run(given, is_window)
    # Started from an icon, it has no terminal, so what ends it is told in a box.
    with redirect_stdout(said := io.StringIO()), redirect_stderr(said):
        try:
            status = _run(given, is_window)
        except SystemExit:  # a wrong argument, --help or --version
            installed.show_in_a_box(said.getvalue().strip())
            raise
    if status:
        installed.show_in_a_box(
            f"TidalGUI has to close.\n\n{said.getvalue().rpartition('tidalgui: ')[2].strip()}"
        )
    return status


def _run(given: list[str], is_window: bool) -> int:
    parsed = (_window_parser() if is_window else _command_parser()).parse_args(given)
    _start_log()
    try:
        _expand_wildcards(parsed)
        if installed.is_frozen():
            installed.give_libraries_their_folders()
        _load_libraries()
        from tidalgui._startup import compiling
        from tidalgui.api import commands

        if parsed.command in (None, "selftest"):
            claim("widgets")
        if parsed.command == "selftest":
            from tidalgui.shell.selftest import selftest

            return selftest(parsed.out)
        if parsed.command is not None:
            listener = compiling.Compiling(lambda: _tell(f"{compiling.NOTICE}.")).listen()
            try:
                getattr(commands, parsed.command)(parsed)
            finally:
                listener.stop()
            return 0
        from tidalgui.shell.application import launch

        return launch(parsed.paths, commands.read_options(parsed), demo=parsed.demo, job=parsed.job)
    except UserError as error:
        print(f"tidalgui: {' '.join(str(error).split())}", file=sys.stderr)
        return 1
    except InternalError as error:
        print(f"tidalgui: {error} The details are in {log_path()}.", file=sys.stderr)
        return 3
    except KeyboardInterrupt:
        print("tidalgui: Cancelled.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        return 1
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            print(
                f"tidalgui: {error.filename or 'Output'}: The disk is full. Free some space.", file=sys.stderr
            )
            return 1
        logging.getLogger(__name__).exception("Unexpected error")
        print(f"tidalgui: Unexpected error ({error!r}). The details are in {log_path()}.", file=sys.stderr)
        return 3


def _expand_wildcards(parsed: argparse.Namespace) -> None:
    """cmd.exe and PowerShell hand `*.000` over as it was typed."""
    for name in vars(parsed).keys() & {"paths", "inputs"}:
        setattr(parsed, name, [match for path in getattr(parsed, name) for match in _matches(path)])
    if "file" in parsed:
        first, *others = _matches(parsed.file)
        if others:
            cause = f"That names {len(others) + 1} files, and {parsed.command} takes one."
            raise FileError(parsed.file, cause, "Name one of them, or their folder.")
        parsed.file = first


def _matches(path: Path) -> list[Path]:
    """Only * and ? are wild, as on Windows. A name that exists is taken as it is."""
    if not {"*", "?"} & set(str(path)) or os.path.lexists(path):
        return [path]
    found = sorted(glob.glob(str(path).replace("[", "[[]")))  # noqa: PTH207 (Path.glob takes no absolute pattern)
    if not found:
        raise FileError(path, "There is no such file.", "Check the name, and that its disk is connected.")
    return [Path(name) for name in found]


def _tell(words: str) -> None:
    """For a person who is watching. A script's error stream is left to errors and notes on the data."""
    if sys.stderr is not None and sys.stderr.isatty():
        print(words, file=sys.stderr)


def _load_libraries() -> None:
    """They make no garbage, and searching their objects for it, then and at exit, would take half a second."""
    if "tidalgui.api.commands" in sys.modules or not gc.isenabled():
        return
    gc.disable()
    try:
        importlib.import_module("tidalgui.api.commands")
    finally:
        gc.freeze()
        gc.enable()
    gc.set_threshold(_GC_THRESHOLD)
    atexit.register(gc.freeze)


def _start_log() -> None:
    root = logging.getLogger("tidalgui")
    if root.handlers:
        return
    root.addHandler(logging.NullHandler())
    logging.raiseExceptions = False  # the log may be on a full disk, or open in another window
    with suppress(UserError):
        handler = logging.handlers.RotatingFileHandler(log_path(), "a", 1 << 20, 1, "utf-8", delay=True)
        handler.setFormatter(logging.Formatter(f"%(asctime)s {__version__} %(name)s: %(message)s"))
        root.addHandler(handler)


def _writing() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace files in the way that TidalGUI did not write, but never an instrument file",
    )
    return parser


def _job() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument(
        "--job",
        choices=("recovery", "turbulence", "site", "flume"),
        help="picks the standard studies and the report; default turbulence, or a project's own",
    )
    return parser


def _analysing() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False, parents=[_job(), _writing()])
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="folder for the results")
    parser.add_argument(
        "--set", action="append", default=[], metavar="STUDY.PARAMETER=VALUE", help="repeatable"
    )
    parser.add_argument("--preset", metavar="NAME", help="“As published”, or settings saved in the window")
    parser.add_argument(
        "--power-curve", type=Path, metavar="FILE", help="a turbine's speeds and power, as a table"
    )
    parser.add_argument("--no-report", action="store_true", help="skip the PDF")
    parser.add_argument("--word", action="store_true", help="also write the report as a Word document")
    parser.add_argument("--series", choices=("csv", "nc"), help="also write the cleaned and detrended series")
    parser.add_argument("--figures", choices=("png", "svg", "pdf"), help="also write each figure as a file")
    parser.add_argument("--workers", type=from_one, metavar="N", help="default: one a core, up to 4")
    return parser


def _window_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "tidalgui",
        description="Open the TidalGUI window.",
        epilog="Commands: tidalgui info, convert, run, batch and selftest. Each has its own --help.",
        parents=[reading_parser(), _job()],
    )
    parser.add_argument(
        "paths", nargs="*", type=Path, metavar="PATH", help="instrument files, folders or a project"
    )
    parser.add_argument("--demo", action="store_true", help="open the synthetic demo")
    parser.add_argument("--version", action="version", version=f"TidalGUI {__version__}")
    parser.set_defaults(command=None)
    return parser


def _command_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("tidalgui")
    commands = parser.add_subparsers(dest="command", required=True)
    info = commands.add_parser("info", parents=[reading_parser()], description="Describe an instrument file.")
    info.add_argument("file", type=Path, metavar="FILE")
    info.add_argument("--json", action="store_true", help="print JSON")
    convert = commands.add_parser(
        "convert", parents=[reading_parser(), _writing()], description="Write the samples as NetCDF."
    )
    convert.add_argument("file", type=Path, metavar="FILE")
    convert.add_argument("out", type=Path, metavar="OUT.nc")
    convert.add_argument(
        "--axes", choices=("beam", "instrument", "earth", "principal"), help="default: as recorded"
    )
    convert.add_argument(
        "--set", action="append", default=[], metavar="frame.PARAMETER=VALUE", help="also clock.*"
    )
    run = commands.add_parser(
        "run", parents=[reading_parser(), _analysing()], description="Analyse, and write the results."
    )
    run.add_argument(
        "inputs", nargs="*", type=Path, metavar="INPUT", help="instrument files, folders or a project"
    )
    run.add_argument("--demo", action="store_true", help="analyse the synthetic demo")
    run.add_argument(
        "--only", metavar="STUDY[,STUDY]", help="default: the standard set for this kind of data"
    )
    run.add_argument(
        "--segments",
        metavar="auto|whole|A-B[,A-B]",
        help="A and B in seconds from the start; default auto, or a project's ticked segments",
    )
    run.add_argument("--save", type=Path, metavar="PROJECT.tidal", help="also save a project for the window")
    batch = commands.add_parser(
        "batch",
        parents=[reading_parser(), _analysing()],
        description="Analyse each file of a folder on its own.",
    )
    batch.add_argument("folder", type=Path, metavar="FOLDER")
    selftest = commands.add_parser(
        "selftest", description="Open the window, and take the demo through each job to its report."
    )
    selftest.add_argument("--out", type=Path, metavar="DIR", help="keep the reports here")
    return parser
