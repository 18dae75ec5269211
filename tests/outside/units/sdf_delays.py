"""Prints the longest IOPATH of each instance, as the sdf-timing package reads an SDF file."""

import json
import sys
from pathlib import Path

from sdf_timing import sdfparse

cells = sdfparse.parse(Path(sys.argv[1]).read_text())["cells"]
longest = {
    name: max(
        path["max"] for entry in entries.values() if entry["type"] == "iopath" for path in entry["delay_paths"].values()
    )
    for instances in cells.values()
    for name, entries in instances.items()
}
print(json.dumps(longest))
