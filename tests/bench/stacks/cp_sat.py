"""CP-SAT on one worker, as the peer for folding and as the source of a lower bound on tracks."""

import json
import sys
import time
from collections import Counter
from pathlib import Path

from ortools.sat.python import cp_model


def new_solver():
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver


def fold(units):
    """The least area over all widths by the rows of Lemma 7.1, and the CPU time of the solves alone."""
    widest = max(bits for bits, _ in units)
    areas, seconds = [], 0.0
    for width in range(widest, 2 * widest + 1):
        model = cp_model.CpModel()
        right = [model.new_bool_var("") for _ in units]
        height = model.new_int_var(0, sum(h for _, h in units), "")
        for cut in range(1, width + 1):
            f = sum(h * (1 - r) for (bits, h), r in zip(units, right, strict=True) if bits >= cut)
            g = sum(h * r for (bits, h), r in zip(units, right, strict=True) if bits > width - cut)
            model.add(f + g <= height)
        model.minimize(height)
        solver, start = new_solver(), time.process_time()
        assert solver.solve(model) == cp_model.OPTIMAL
        seconds += time.process_time() - start
        areas.append(width * solver.value(height))
    return {"area": min(areas), "seconds": seconds, "widths": len(areas)}


def dense_part(problem, size):
    """A closely knit set of blocks with their nets. It needs no more tracks than the whole, and can be solved."""
    chosen = []
    while len(chosen) < size:
        nets = [net for net in problem["nets"] if not chosen or set(net["blocks"]) & set(chosen)]
        ties = Counter(block for net in nets for block in set(net["blocks"]))
        chosen.append(max((block for block in range(problem["blocks"]) if block not in chosen), key=ties.__getitem__))
    nets = [net | {"blocks": [chosen.index(b) for b in net["blocks"] if b in chosen]} for net in problem["nets"]]
    return {"blocks": size, "nets": [net for net in nets if net["blocks"]]}


def tracks(problem):
    """Every order has a gap with k blocks above it, so the least cut of that size bounds the tracks."""
    if problem["blocks"] > 40:
        problem = dense_part(problem, 40)
    count, bounds = problem["blocks"], []
    for above in (count // 3, count // 2, 2 * count // 3):
        model = cp_model.CpModel()
        upper = [model.new_bool_var("") for _ in range(count)]
        model.add(sum(upper) == above)
        cuts = []
        for net in problem["nets"]:
            ends = [upper[block] for block in net["blocks"]] + [1] * net["top"] + [0] * net["bottom"]
            some, every = model.new_bool_var(""), model.new_bool_var("")
            for end in ends:
                model.add(some >= end)
                model.add(every <= end)
            cuts.append(model.new_bool_var(""))
            model.add(cuts[-1] >= some - every)
        model.minimize(sum(cuts))
        solver = new_solver()
        solver.parameters.max_deterministic_time = 1
        solver.solve(model)
        bounds.append(round(solver.best_objective_bound))
    return max(bounds)


task = {"fold": fold, "tracks": tracks}[sys.argv[1]]
print(json.dumps(task(json.loads(Path(sys.argv[2]).read_text()))))
