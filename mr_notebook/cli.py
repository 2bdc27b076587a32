"""The command line. It exits with 0, with 1 if a check or a sweep's run failed, or with 2 on bad input."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import mr_notebook as mr
from mr_notebook import flags
from mr_notebook.io import files, json_files
from mr_notebook.model.errors import InputError, MRError, listed

_WRITERS = {
    ".json": "save",
    ".csv": "to_csv",
    ".xlsx": "to_excel",
    ".geojson": "to_geojson",
    ".html": "to_html",
}
_SWEPT = {name: flag for name, flag in flags.SOLVING.items() if name not in ("seed", "workers")}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command."""
    parser = _parser()
    arguments, others = parser.parse_known_args(argv)
    if others and arguments.run is not _lab:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    arguments.others = others
    if hasattr(sys.stdout, "reconfigure"):  # a name that the terminal cannot show must not lose the result
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mr.MRWarning)  # each is also one of the notes
            return arguments.run(arguments)
    except MRError as error:
        print(f"mr-notebook: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("mr-notebook", description="Route vans and customers who both move.")
    parser.add_argument("--version", action="version", version=mr.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[Any], int]) -> argparse.ArgumentParser:
        made = commands.add_parser(name, help=run.__doc__, description=run.__doc__, allow_abbrev=False)
        made.set_defaults(run=run)
        return made

    solve = command("solve", _solve)
    solve.add_argument("file", help="a JSON, TSPLIB, VRPLIB, CSV, TSV or Excel file")
    solve.add_argument("--json", action="store_true", help="print the result as JSON, and nothing else")
    solve.add_argument(
        "--output", action="append", default=[], metavar="FILE", help=f"write {listed(_WRITERS)}"
    )
    solve.add_argument("--report", metavar="FILE", help="write an offline HTML page of every stage")
    solve.add_argument("--compare", metavar="FILE", help="score your own route or result beside ours")
    flags.add(solve, "solving", flags.SOLVING)
    flags.add(solve, "reading", flags.READING)

    check = command("check", _check)
    check.add_argument("instance")
    check.add_argument("result")
    flags.add(check, "reading, as for solve", flags.READING)

    lab = command("lab", _lab)
    lab.add_argument("--folder", default="mr-notebook-tutorials", help="where your copies are kept")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")

    sweep = command("sweep", _sweep)
    sweep.add_argument("files", nargs="+")
    sweep.add_argument("--seeds", nargs="+", type=int, default=[0], metavar="N")
    sweep.add_argument(
        "--output", metavar="FILE", help="write the CSV table here, and resume from FILE.jsonl"
    )
    sweep.add_argument("--plot", metavar="FILE", help="write an offline HTML plot")
    sweep.add_argument("--processes", type=int, metavar="N", help="the default is all cores")
    sweep.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler")
    flags.add(sweep, "solving; each takes several values", _SWEPT, several=True)
    flags.add(sweep, "reading; each takes several values", flags.READING, several=True)
    return parser


def _solve(arguments: argparse.Namespace) -> int:
    """Find a plan, and say how good it is."""
    instance = mr.load(arguments.file, **flags.given(arguments, flags.READING))
    settings, outputs = flags.given(arguments, flags.SOLVING), _outputs(arguments, instance)
    kind = {key: settings[key] for key in ("objective", "service") if key in settings}
    theirs = mr.load_plan(arguments.compare, instance, **kind) if arguments.compare else None
    if theirs is not None:
        mr.evaluate(instance, theirs, **{"service": "meet", **kind})
    for note in instance.notes:
        print(note, file=sys.stderr)
    result = mr.solve(instance, progress=sys.stderr.isatty(), **settings)
    if arguments.json:
        sys.stdout.buffer.write(json_files.dumps(json_files.result_to_dict(result)).encode())
    else:
        print(result.summary())
    if theirs is not None:
        print(result.compare(theirs).to_string(), file=sys.stderr if arguments.json else sys.stdout)
    sys.stdout.flush()
    for path, writer in outputs:
        getattr(result, writer)(path)
    return 0


def _outputs(arguments: argparse.Namespace, instance: mr.Instance) -> list[tuple[str, str]]:
    """Each file to write and the method that does it, checked before any time is spent on solving."""
    outputs = [(arguments.report, "to_html")] if arguments.report else []
    for path in arguments.output:
        if (writer := _WRITERS.get(Path(path).suffix.lower())) is None:
            raise InputError(f"--output is {path!r}; give a name that ends in {listed(_WRITERS)}.")
        if writer == "to_geojson" and not instance.geographic:
            raise InputError(f"{path} needs a lat and a lon for every place; write .csv or .xlsx instead.")
        outputs.append((path, writer))
    _check_targets([path for path, _ in outputs], [arguments.file, arguments.compare], arguments)
    return outputs


def _check_targets(paths: list[str], inputs: list[Any], arguments: argparse.Namespace) -> None:
    for name in ("repairmen", "meeting_places", "distances", "client_distances"):
        value = getattr(arguments, name)
        inputs = [*inputs, *(value if isinstance(value, list) else [value])]
    read = {files.as_path(path).resolve() for path in inputs if path}
    for path in paths:
        target = files.as_path(path).resolve()
        if target in read:
            raise InputError(f"{path} is also an input, which would be lost; choose another name.")
        if target.is_dir() or not target.parent.is_dir():
            raise InputError(f"{path} cannot be written; give a file's name in a folder that exists.")


def _check(arguments: argparse.Namespace) -> int:
    """Replay a result's plan, and compute its bound again."""
    verdict = mr.check(mr.load(arguments.instance, **flags.given(arguments, flags.READING)), arguments.result)
    print(verdict)
    return 0 if verdict else 1


def _lab(arguments: argparse.Namespace) -> int:
    """Copy the tutorials to a folder and open the first. Other flags go to JupyterLab."""
    from mr_notebook import course

    first = course.copy_tutorials(arguments.folder)
    print(f"The tutorials are in {first.parent}. Those that were there already are unchanged.", flush=True)
    return 0 if arguments.copy_only else course.open_lab(first, arguments.others)


def _sweep(arguments: argparse.Namespace) -> int:
    """Solve every file with every combination of settings and seeds."""
    from mr_notebook.io.exports import csv_text

    _check_targets([path for path in (arguments.output, arguments.plot) if path], arguments.files, arguments)
    table = mr.sweep(
        arguments.files,
        flags.given(arguments, {**_SWEPT, **flags.READING}),
        seeds=arguments.seeds,
        journal=arguments.output and f"{arguments.output}.jsonl",
        processes=arguments.processes,
        cluster=arguments.cluster,
        progress=sys.stderr.isatty(),
    )
    if arguments.output:
        files.write_whole(arguments.output, csv_text(table).encode("utf-8-sig"))
    else:
        print(csv_text(table).replace("\r\n", "\n"), end="")
    if arguments.plot:
        files.write_whole(arguments.plot, mr.figures.sweep(table).to_html())
    if failed := int(table["error"].notna().sum()):
        print(f"mr-notebook: {failed} of {len(table)} runs failed; see the column 'error'.", file=sys.stderr)
    return 1 if failed else 0
