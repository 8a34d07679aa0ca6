"""The workstation cluster of the Quantitative Verification Benchmark Set: a stiff, large model.

Two groups of n workstations have a switch each, and a backbone joins the switches. One
repairer takes up a kind of part that has a failure, and mends one.
"""

from itertools import product

FAILURE = (1 / 500, 1 / 500, 1 / 4000, 1 / 4000, 1 / 5000)  # two groups, two switches, backbone
REPAIR = (2, 2, 0.25, 0.25, 0.125)
TAKING_UP = 10
IDLE = -1


def arguments(n):
    """The arguments of `Model`. A state counts the working parts, and names the kind in repair."""
    sizes, rows, down = (n, n, 1, 1, 1), [], set()
    for working in product(*(range(size, -1, -1) for size in sizes)):
        left, right, to_left, to_right, backbone = working
        connected = max(left * to_left, right * to_right)
        if to_left and to_right and backbone:
            connected = left + right
        broken = [kind for kind, size in enumerate(sizes) if working[kind] < size]
        for job in (IDLE, *broken):
            state = (*working, job)
            if connected < n:
                down.add(state)
            for kind, count in enumerate(working):
                before, after = working[:kind], working[kind + 1 :]
                if count:
                    rows.append((state, count * FAILURE[kind], (*before, count - 1, *after, job)))
                if job == kind:
                    rows.append((state, REPAIR[kind], (*before, count + 1, *after, IDLE)))
                elif job == IDLE and kind in broken:
                    rows.append((state, TAKING_UP, (*working, kind)))
    return {"transitions": rows, "start": (*sizes, IDLE), "down": down}
