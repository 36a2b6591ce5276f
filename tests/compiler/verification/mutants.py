"""Artifacts of every kind with one thing changed. For a longer run than the tests make:

python -m tests.compiler.verification.mutants MUTANTS_OF_EACH_SORT [KIND...]
"""

import json
import re
import sys
import tempfile
from collections import Counter
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from unittest import mock

import numpy as np

import qncompile
from qncompile.compiler.artifact.manifest import digest, to_text
from qncompile.frontend import parse
from qncompile.gates.simulators import choice, matrix_product
from qncompile.gates.simulators.matrix_product import MatrixProductSimulator
from qncompile.gates.simulators.partwise import PartwiseSimulator
from tests import systems

from .outside import changes_the_result

LINE = systems.line_family(8192, systems.BROYDEN, -1)
# The system, its options, and the simulator if it is not the one that `verify` would choose.
KINDS = {
    "explicit": (systems.THREE_QUADRICS, {"epsilon": 0.2}, None),
    "mid-circuit": (systems.broyden(4), {"mid_circuit": True, "epsilon": 0.05}, None),
    "amplitude-estimation": (
        systems.broyden(3),
        {"readout": "amplitude-estimation", "epsilon": 0.3},
        None,
    ),
    "two-steps": (systems.CIRCLE_LINE, {"steps": 2}, None),
    "paper": (systems.SQRT2, {"lowering": "paper", "epsilon": 0.5}, None),
    "by-subroutine": (systems.THREE_QUADRICS, {"steps": 2, "epsilon": 0.2}, PartwiseSimulator),
    "device": (systems.broyden(4), {"target": "ionq/forte-1", "epsilon": 0.1}, None),
    "line": (LINE, {"epsilon": 0.05}, MatrixProductSimulator),
    "padded-line": (LINE.replace("8192", "5000"), {"epsilon": 0.1, "mid_circuit": True}, None),
    "padded-grid": (systems.grid_family(64, 65), {"epsilon": 0.25}, None),
}
GATE = re.compile(r"^ *(?!gate|qubit|bit|reset|include|OPENQASM)[a-z][^={}\n]* [^={}\n]*;$", re.M)
OPERAND = re.compile(r"q\[\d+\]|\$\d+|\b[dnfs]\d+\b")
CLAIMS = re.compile(
    r"start|resources/(qubits|\w*gates\w*|depth|success_probability)|forecast/.*"
    r"|circuits/\d+/(bits|figures/.*)"
)
DECODING = re.compile(
    r"readout/(index|offset|scale|data_bits).*"
    r"|circuits/\d+/(data_bits/.*|error_bits/.*|hit_bits|component)|circuits/([2-9]|\d\d+)/power"
)


@cache
def built(kind):
    text, options, _ = KINDS[kind]
    return qncompile.build(parse(text), **options).files


def pick(rng, items):
    items = list(items)
    return items[rng.integers(len(items))]


def a_gate(rng, text):
    """Dropped, doubled, inverted, or followed by another on its wires."""
    line = pick(rng, GATE.finditer(text))
    wires = rng.permutation(OPERAND.findall(line[0]))
    one, two = ("gpi(0.3)", "zz(0.4)") if "verbatim" in text else ("z", pick(rng, ["cx", "cz"]))
    more = f"{two} {wires[0]}, {wires[1]};" if len(wires) > 1 else f"{one} {wires[0]};"
    undone = line[0].replace("inv @", "") if "inv @" in line[0] else f"{line[0]}\n{one} {wires[0]};"
    new = pick(rng, ["", f"{line[0]}\n{line[0]}", undone, f"{line[0]}\n{more}"])
    return text[: line.start()] + new + text[line.end() :]


def an_angle(rng, text):
    angle = pick(rng, re.finditer(r"(?<=\()-?\d+\.\d+|(?<=\()-?pi/\d", text))
    value = float(angle[0]) if "pi" not in angle[0] else np.pi / float(angle[0].replace("pi/", ""))
    new = pick(rng, [-value, value + 0.01, value + 0.3, value + 2 * np.pi])
    return f"{text[: angle.start()]}{new:.12f}{text[angle.end() :]}"


def a_wire(rng, text):
    """Replaced by another in scope. If that is an operand too, the two trade places."""
    line = pick(rng, GATE.finditer(text))
    before = text[: line.start()]
    in_a_gate = before.rfind("\ngate ") > before.rfind("}")
    scope = before[before.rfind("\ngate ") :].split("{")[0] if in_a_gate else text[line.start() :]
    old = pick(rng, OPERAND.findall(line[0]))
    new = pick(rng, sorted(set(OPERAND.findall(scope)) - {old}) or [old])
    traded = OPERAND.sub(lambda wire: {old: new, new: old}.get(wire[0], wire[0]), line[0])
    return before + traded + text[line.end() :]


def numbers(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 4)):
            yield from numbers(value[key], (*path, key))
    elif type(value) in (int, float):
        yield path


def mutant(rng, files, sort):
    """The files with mended digests, and whether a figure in them is now false by construction."""
    manifest, is_claim = json.loads(files["manifest.json"]), sort is CLAIMS
    if isinstance(sort, re.Pattern):
        paths = (path for path in numbers(manifest) if sort.fullmatch("/".join(map(str, path))))
        *parents, key = pick(rng, paths)
        holder = reduce(getitem, parents, manifest)
        old = holder[key]
        holder[key] = old + 1 if isinstance(old, int) else (old or 0.1) * pick(rng, [-1, 0, 1.5])
    else:
        entry = pick(rng, manifest["circuits"])
        name = f"{entry['name']}.qasm"
        files = files | {name: sort(rng, files[name])}
        entry["files"][".qasm"] = digest(files[name])
    return files | {"manifest.json": to_text(manifest)}, is_claim


def verified(kind, files, folder):
    for name, text in files.items():
        (folder / name).write_text(text)
    simulator = KINDS[kind][2]
    forced = {"auto": [simulator()]} if simulator else choice._candidates(trusted=False)
    # A mutant may entangle everything, and a user would wait minutes to be told so.
    impatient = mock.patch.object(matrix_product, "_MAX_WORK", 2e7)
    with mock.patch.object(choice, "_candidates", return_value=forced), impatient:
        return qncompile.verify(folder)


def is_rejected(kind, files, folder, sort):
    """A changed circuit must fail by simulation: its new gate count is no reason."""
    try:
        found = verified(kind, files, folder)
    except qncompile.InputError:
        return True
    faults = [f for f in found.faults if isinstance(sort, re.Pattern) or " should be " not in f]
    return bool(faults or found.unchecked)


def trial(kind, each, folder, seed=0):
    """How many mutants were rejected or harmless, and those that slipped through."""
    rng, original = np.random.default_rng([seed, *kind.encode()]), built(kind)
    tally, slipped = Counter(), []
    for sort in [a_gate, an_angle, a_wire, CLAIMS, DECODING] * each:
        files, is_false = mutant(rng, original, sort)
        if is_rejected(kind, files, folder, sort):
            tally["rejected"] += 1
        elif is_false or changes_the_result(original, files):
            slipped += [
                (name, set(text.splitlines()) - set(original[name].splitlines()))
                for name, text in files.items()
                if text != original[name]
            ]
        else:
            tally["harmless"] += 1
    return tally, slipped


if __name__ == "__main__":
    for kind in sys.argv[2:] or KINDS:
        with tempfile.TemporaryDirectory() as folder:
            tally, slipped = trial(kind, int(sys.argv[1]), Path(folder), seed=1)
        print(kind, dict(tally), "slipped:", slipped, flush=True)
