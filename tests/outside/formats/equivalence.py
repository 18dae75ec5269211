"""Has Yosys prove netlists equivalent to a reference: equivalence.py TOP REFERENCE OTHER...

Yosys reads and flattens each file. Cells that it does not know have no function to compare, so they are cut out:
each of their pins becomes an output, and each net that only they could drive becomes an input. Their types and
parameters, the ports and the power-up values must be the same.

Word-level cells of a BLIF file come back from Verilog as covers, too many for Yosys's solver. There the flip-flops are
cut out as well, in pairs, and ABC compares the logic between them.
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


def power_up_values(module):
    initial = ((net["bits"], net["attributes"].get("init", "")) for net in module["netnames"].values())
    pairs = (pair for bits, digits in initial for pair in zip(bits, digits[::-1], strict=False))
    return {bit: digit for bit, digit in pairs if digit != "x"}


def is_word_level(cell):
    return len(cell["connections"].get("Y", ())) > 1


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
    initial = power_up_values(module)
    facts, ends, inputs, driven = {"ones at power-up": list(initial.values()).count("1")}, {}, {}, set()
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
    labelled = (pair for name, net in named for pair in labelled_bits(plain(name), net))
    nets = {f"n.{label}": {"bits": [bit], "init": initial.get(bit, "x")} for label, bit in labelled}
    ports = {
        "cut_in": {"direction": "input", "bits": list(inputs)},
        "cut_out": {"direction": "output", "bits": list(ends.values())},
    }
    return {"ports": ports, "cells": cells, "netnames": nets, "memories": module.get("memories", {})}, facts


def flip_flops(module, names):
    """Takes the flip-flops out, and gives each one's Q, D, clock and edge under the first of `names` that its Q has."""
    name_of = {module["netnames"][name]["bits"][0]: name for name in sorted(names, reverse=True)}
    cells = [module["cells"].pop(name) for name, cell in list(module["cells"].items()) if cell["type"] == "$dff"]
    return {
        name_of[q]: (q, d, cell["connections"]["CLK"][0], int(cell["parameters"]["CLK_POLARITY"], 2))
        for cell in cells
        for q, d in zip(cell["connections"]["Q"], cell["connections"]["D"], strict=True)
    }


def with_unknowns_as_input(module):
    """ABC would take x and undriven nets for 0. They become one more input, which equals neither 0 nor 1."""
    inputs, outputs = (module["ports"][port]["bits"] for port in ("cut_in", "cut_out"))
    connections = [cell["connections"] for cell in module["cells"].values()]
    known, unknown = {"0", "1", *inputs, *(bit for ports in connections for bit in ports["Y"])}, 1 << 30
    inputs.append(unknown)
    for bits in (outputs, *(bits for ports in connections for bits in ports.values())):
        bits[:] = [bit if bit in known else unknown for bit in bits]


def prove_between_flip_flops(file, gold, gate):
    """Any pairing is sound: if paired flip-flops get equal inputs whenever they hold equal values, they stay equal."""
    names, edges = gold["netnames"].keys() & gate["netnames"].keys(), []
    for side, module in (("gold", gold), ("gate", gate)):
        stored = sorted(flip_flops(module, names).items())
        edges.append([(name, edge, module["netnames"][name]["init"]) for name, (*_, edge) in stored])
        module["ports"]["cut_in"]["bits"] += [q for _, (q, *_) in stored]
        module["ports"]["cut_out"]["bits"] += [bit for _, (_, d, clock, _) in stored for bit in (d, clock)]
        with_unknowns_as_input(module)
        Path("side.json").write_text(json.dumps({"modules": {side: module | {"netnames": {}}}}))
        yosys(file, f"read_json side.json; techmap t:* t:$lut %d; rename -enumerate; write_blif {side}.blif")
    if edges[0] != edges[1]:
        sys.exit(f"{file}: the flip-flops {sorted(set(edges[0]) ^ set(edges[1]))[:5]} differ")
    script = "".join(f"read {side}.blif; strash; write {side}.aig; " for side in ("gold", "gate"))
    run = subprocess.run(["yosys-abc", "-c", f"{script}&cec gold.aig gate.aig"], capture_output=True, text=True)
    if "Networks are equivalent" not in run.stdout:
        sys.exit(f"{file}: {(run.stdout + run.stderr)[-1000:]}")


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
        if is_blif and any(map(is_word_level, gold["cells"].values())):
            prove_between_flip_flops(file, gold, gate)
            continue
        Path("pair.json").write_text(json.dumps({"modules": {"gold": gold, "gate": gate}}))
        # Modelling x is slow, and needed only where the reference leaves a choice.
        proofs = [LOGIC.format(WITHOUT_X), LOGIC.format(WITH_X)] if gold["cells"] or gate["cells"] else [WIRES_ONLY]
        yosys(file, *(f"read_json pair.json; {proof}" for proof in proofs))


main(*sys.argv[1:])
