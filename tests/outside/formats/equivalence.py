"""Has Yosys prove netlists equivalent to a reference: equivalence.py TOP REFERENCE OTHER...

Yosys reads and flattens each file. Cells that it does not know have no function to compare, so they are cut out:
each of their pins becomes an output, and each net that only they could drive becomes an input. Their types and
parameters, the ports and the power-up values must be the same.
"""

import gc
import json
import re
import subprocess
import sys
from pathlib import Path

READERS = {".v": "read_verilog", ".json": "read_json", ".blif": "read_blif -wideports"}
PREPARE = "setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy; proc; flatten"
WIRES_ONLY = "miter -equiv -flatten gold gate miter; opt_expr -fine miter; sat -verify -prove trigger 0 miter"
LOGIC = (
    "memory -nordff; async2sync; opt_expr -keepdc; equiv_make gold gate both; hierarchy -top both; "
    "equiv_simple -short; {}; equiv_status -assert"
)
# With `-short` as well, `-undef` takes the inputs of a cut for x and so proves anything.
WITHOUT_X, WITH_X = "equiv_induct -seq 2", "equiv_simple -undef; equiv_induct -undef -seq 2"


def yosys(file, *scripts):
    """Runs the scripts until one succeeds."""
    for script in scripts:
        run = subprocess.run(["yosys", "-q", "-p", script], capture_output=True, text=True)
        if run.returncode == 0:
            return
    sys.exit(f"{file}: {(run.stdout + run.stderr)[-1000:]}")


def plain(name):
    """Yosys joins levels with a dot, and slicefold with a slash."""
    return name.replace("/", ".").lstrip("\\")


def is_logic(cell):
    return cell["type"].startswith("$") and not cell["type"].startswith("$paramod")


def labelled_bits(name, net):
    """Each bit under the name that BLIF gives it."""
    bits = net["bits"][::-1] if net.get("upto") else net["bits"]
    if len(bits) == 1 and "offset" not in net:
        return [(name, bits[0])]
    return [(f"{name}[{index}]", bit) for index, bit in enumerate(bits, net.get("offset", 0))]


def power_up_ones(module):
    initial = ((net["bits"], net["attributes"].get("init", "")) for net in module["netnames"].values())
    return len(
        {bit for bits, digits in initial for bit, digit in zip(bits, digits[::-1], strict=False) if digit == "1"}
    )


def twins(gold, gate):
    """The cells with buses that are alike in both modules. Cutting these out too spares the solver their insides."""
    alike = ((name, cell, gate["cells"].get(name, {})) for name, cell in gold["cells"].items())
    return {
        name
        for name, cell, other in alike
        if all(cell[key] == other.get(key) for key in ("type", "parameters"))
        and cell["type"] not in ("$lut", "$sop")
        and any(len(bits) > 1 for bits in cell["connections"].values())
    }


def pins_tied_to_x(module):
    """Any value suits these, so a format without x may leave them open."""
    ports = ((plain(name), *on) for name, cell in module["cells"].items() for on in cell["connections"].items())
    return {(name, port, at) for name, port, bits in ports for at, bit in enumerate(bits) if bit == "x"}


def cut(module, also, ignored, keeps_hidden_names):
    """The module's logic between one wide input and one wide output, and all that was cut away."""
    facts, ends, inputs, driven = {"ones at power-up": power_up_ones(module)}, {}, {}, set()
    for name, port in module["ports"].items():
        facts["port", name] = [port["direction"], port.get("offset"), port.get("upto"), len(port["bits"])]
        ends |= {("", name, at): bit for at, bit in enumerate(port["bits"])}
    cells = {name: cell for name, cell in module["cells"].items() if is_logic(cell) and name not in also}
    for name, cell in module["cells"].items():
        for port, bits in cell["connections"].items():
            if name not in cells:
                ends |= {(plain(name), port, at): bit for at, bit in enumerate(bits)}
            elif cell["port_directions"][port] == "output":
                driven.update(bits)
        if name not in cells:
            facts["cell", plain(name)] = [cell["type"], cell["parameters"]]
    ends = {end: ends[end] for end in sorted(ends) if end not in ignored}
    for end, bit in ends.items():
        if isinstance(bit, int) and bit not in driven:
            inputs.setdefault(bit, end)
    facts |= {("end", *end): end == inputs.get(bit) for end, bit in ends.items()}
    # Names in common split the proof into small ones.
    named = (item for item in module["netnames"].items() if cells and (keeps_hidden_names or not item[1]["hide_name"]))
    nets = {f"n.{label}": {"bits": [bit]} for name, net in named for label, bit in labelled_bits(plain(name), net)}
    ports = {
        "cut_in": {"direction": "input", "bits": list(inputs)},
        "cut_out": {"direction": "output", "bits": list(ends.values())},
    }
    return {"ports": ports, "cells": cells, "netnames": nets, "memories": module.get("memories", {})}, facts


def load(top, file):
    suffix = Path(file).suffix
    reader = READERS[suffix]
    if suffix == ".blif":
        # Yosys takes any unquoted value for bits, and needs an option for wide covers.
        text = re.sub(r'(?m)^(\.param \S+) ([^"01xz]\S*)$', r'\1 "\2"', Path(file).read_text().replace("\\\n", " "))
        Path(file).write_text(text)
        reader += " -sop" if re.search(r"(?m)^\.names( +\S+){14}", text) else ""
    yosys(file, f"{reader} {file}; hierarchy -top \\{top}; {PREPARE}; write_json flat.json")
    return json.loads(Path("flat.json").read_text())["modules"][top]


def main(top, reference, *others):
    gc.disable()
    original, is_blif = load(top, reference), reference.endswith(".blif")
    for file in {Path(file).read_bytes(): file for file in others}.values():
        other = load(top, file)
        also = twins(original, other) if is_blif else ()
        (gold, wanted), (gate, found) = (cut(one, also, pins_tied_to_x(original), is_blif) for one in (original, other))
        if found != wanted:
            keys = [key for key in wanted | found if wanted.get(key) != found.get(key)]
            sys.exit(f"{file}: {[(key, wanted.get(key), found.get(key)) for key in keys[:5]]} differ")
        Path("pair.json").write_text(json.dumps({"modules": {"gold": gold, "gate": gate}}))
        # Modelling x is slow, and needed only where the reference leaves a choice.
        proofs = [LOGIC.format(WITHOUT_X), LOGIC.format(WITH_X)] if gold["cells"] or gate["cells"] else [WIRES_ONLY]
        yosys(file, *(f"read_json pair.json; {proof}" for proof in proofs))


main(*sys.argv[1:])
