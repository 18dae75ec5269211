"""Loads a folder's LEF and DEF with KLayout and the Si2 parser, and prints what they found."""

import json
import re
import sys
from pathlib import Path

import klayout.db as db
import sc_leflib

folder = Path(sys.argv[1]).resolve()
lef, def_ = next(folder.glob("*.lef")), next(folder.glob("*.def"))
library = sc_leflib.parse(str(lef))
assert library is not None, "the Si2 parser refuses the LEF"
text = def_.read_text()

options = db.LoadLayoutOptions()
config = options.lefdef_config
config.lef_files, config.read_lef_with_def, config.dbu = [str(lef)], False, 0.001
layout = db.Layout()
layout.read(str(def_), options)
top = layout.cell(re.search(r"^DESIGN (\S+)", text, re.MULTILINE)[1])
layers = {layout.get_info(index).name: index for index in layout.layer_indexes()}
die = next(iter(top.each_shape(layers["OUTLINE"]))).bbox()
faults = []

boxes = [instance.bbox(layers["OUTLINE"]) for instance in top.each_inst()]
if db.Region([db.Polygon(box) for box in boxes]).merged().area() != sum(box.area() for box in boxes):
    faults.append("units overlap")
faults += [f"{box} is outside the die" for box in boxes if not box.inside(die)]

tracks = {"X": set(), "Y": set()}
for axis, start, count, step in re.findall(r"^TRACKS (.) (\d+) DO (\d+) STEP (\d+)", text, re.MULTILINE):
    tracks[axis].update(range(int(start), int(start) + int(count) * int(step), int(step)))
pins = 0
for name, index in layers.items():
    if name.endswith(".PIN"):
        shapes = [found.shape().bbox().transformed(found.trans()) for found in top.begin_shapes_rec(index).each()]
        pins += len(shapes)
        for box in shapes:
            if box.center().x not in tracks["X"] if name == "metal2.PIN" else box.center().y not in tracks["Y"]:
                faults.append(f"{name} {box} is off the tracks")
        if db.Region([db.Polygon(box) for box in shapes]).merged().count() != len(shapes):
            faults.append(f"shapes of {name} touch")


def entries(section):
    return text.split(f"\n{section} ")[1].split(f"\nEND {section}")[0].split(";")[1:-1]


cells = {entry.split()[1]: library["macros"][entry.split()[2]] for entry in entries("COMPONENTS")}
ports = {entry.split()[1] for entry in entries("PINS")}
seen = set()
for net in entries("NETS"):
    for owner, pin in re.findall(r"\( (\S+) (\S+) \)", net):
        if (owner, pin) in seen or pin not in (ports if owner == "PIN" else cells[owner]["pins"]):
            faults.append(f"{owner} {pin} is unknown or on two nets")
        seen.add((owner, pin))
names = [net.split()[1] for net in entries("NETS")]
if len(set(names)) != len(names):
    faults.append("two nets have one name")

corners = sorted([box.left, box.bottom] for box in boxes)
found = {"corners": corners, "die_um2": die.area() / 1e6, "pins": pins, "nets": len(names), "faults": faults[:5]}
print(json.dumps(found))
