"""`targets` and `examples`."""

from pathlib import Path

import click

from qncompile.cli import options, terminal
from qncompile.support.errors import InputError
from qncompile.support.files import Guard, write_atomically, write_together


@options.command(
    "targets",
    "targets ionq/forte-1 -o mine.toml",
    "targets --refresh mine.toml --document device.json -o mine.toml",
)
@click.argument("name", required=False)
@click.option("--refresh", metavar="NAME|FILE", help="Update this target from --document.")
@click.option("--document", type=options.PATH, metavar="FILE", help="A Braket device document.")
@click.option(
    "-o", "--output", type=options.PATH, metavar="FILE", help="Write the target file here."
)
@options.together(options.force, options.as_json)
def targets(
    name: str | None,
    refresh: str | None,
    document: Path | None,
    output: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """List the targets, or print the file of the one called NAME."""
    from qncompile import devices as backends
    from qncompile.api.report import summaries
    from qncompile.devices.target_stamp import is_our_target, stamped

    if bool(refresh) != bool(document):
        raise InputError("--refresh and --document go together")
    if chosen := refresh or name:
        target = backends.load_target(chosen)
        text = stamped(backends.refresh_target(target, document) if document else target)
        if not output:
            terminal.say(text, nl=False)
            return
        in_place = (
            refresh and output.is_file() and Path(refresh).is_file() and output.samefile(refresh)
        )
        if not in_place:
            Guard([chosen, document], force).check(output, is_our_target)
        write_atomically(output, text)
        terminal.progress(f"wrote {output}")
        return
    if output:
        raise InputError("--output needs a target to write", hint="name one, or use --refresh")
    fields = ("name", "qubits", "mid_circuit", "two_qubit_error", "date", "description")
    listed = [
        {field: getattr(target, field) for field in fields} for target in backends.list_targets()
    ]
    if as_json:
        terminal.show_json({"targets": listed})
        return
    rows = [
        ["yes" if value is True else str(value or "-") for value in entry.values()]
        for entry in listed
    ]
    terminal.show(summaries.table([[field.replace("_", " ") for field in fields], *rows]))


@options.command("examples", "examples broyden", "examples -o systems")
@click.argument("names", nargs=-1)
@click.option(
    "-o", "--output", type=options.PATH, metavar="DIR", help="Copy them into this folder."
)
@options.together(options.force, options.as_json)
def examples(names: tuple[str, ...], output: Path | None, force: bool, as_json: bool) -> None:
    """List the examples, print those in NAMES, or copy them out."""
    from qncompile import frontend

    known = frontend.examples()
    stems = {path.name: name for name, path in known.items()}
    names = tuple(stems.get(name, name) for name in names)
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"there is no example {unknown[0]!r}", hint=f"choose from {', '.join(known)}"
        )
    chosen = {name: known[name].read_text("utf-8") for name in names or known}
    titles = {name: text.partition("\n")[0].lstrip("%# ") for name, text in chosen.items()}
    if output:
        _copy(
            {output / known[name].name: text for name, text in chosen.items()}, Guard(force=force)
        )
    elif as_json:
        terminal.show_json({"examples": [{"name": n, "description": t} for n, t in titles.items()]})
    elif names:
        terminal.say("\n".join(chosen.values()), nl=False)
    else:
        width = max(map(len, titles))
        terminal.say("\n".join(f"{name:<{width}}  {title}" for name, title in titles.items()))


def _copy(texts: dict[Path, str], guard: Guard) -> None:
    contents = {path: text.encode() for path, text in texts.items()}
    for path, content in contents.items():
        guard.check(path, content.__eq__)
    write_together(contents)
    for path in contents:
        terminal.progress(f"wrote {path}")
