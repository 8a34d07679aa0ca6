"""A large test model: several kinds of component, and one repairer who takes them in order."""

from itertools import product

import numpy as np
from scipy import sparse

LARGE = (7, 7, 6, 6, 6, 6)  # components of each kind: 153,664 states
TENTH = (4, 4, 4, 4, 4, 4)  # 15,625 states


def rates(kind):
    """One component's failure rate, and the repair rate."""
    return (2 + kind) / 200, (10 + 3 * kind) / 20


def transitions(sizes):
    """A state counts the failed components of each kind."""
    rows = []
    for state in product(*(range(size + 1) for size in sizes)):
        repairer_free = True
        for kind, failed in enumerate(state):
            failure, repair = rates(kind)
            before, after = state[:kind], state[kind + 1 :]
            if failed < sizes[kind]:
                rows.append(
                    (state, (sizes[kind] - failed) * failure, (*before, failed + 1, *after))
                )
            if failed and repairer_free:
                rows.append((state, repair, (*before, failed - 1, *after)))
                repairer_free = False
    return rows


def arguments(sizes):
    """The arguments of `Model`. The system is down when a kind has fewer than two at work."""
    states = product(*(range(size + 1) for size in sizes))
    down = {s for s in states if any(size - x < 2 for size, x in zip(sizes, s, strict=True))}
    return {"transitions": transitions(sizes), "start": (0,) * len(sizes), "down": down}


def prism(sizes):
    """The same system as a PRISM user would write it, with one variable for each kind."""
    lines = ["ctmc", "module fleet"]
    lines += [f"x{kind} : [0..{size}] init 0;" for kind, size in enumerate(sizes)]
    for kind, size in enumerate(sizes):
        failure, repair = rates(kind)
        x, first = f"x{kind}", "".join(f" & x{other}=0" for other in range(kind))
        lines.append(f"[] {x}<{size} -> ({size}-{x})*{failure} : ({x}'={x}+1);")
        lines.append(f"[] {x}>0{first} -> {repair} : ({x}'={x}-1);")
    up = " & ".join(f"x{kind}<={size - 2}" for kind, size in enumerate(sizes))
    return "\n".join([*lines, "endmodule", f'label "up" = {up};'])


def availability(sizes):
    """A reference value, by plain power iteration until nothing changes."""
    given = arguments(sizes)
    index = {state: k for k, state in enumerate(product(*(range(size + 1) for size in sizes)))}
    source, rate, target = zip(*given["transitions"], strict=True)
    inflow = sparse.csr_array((rate, ([index[s] for s in target], [index[s] for s in source])))
    leaving = inflow.sum(axis=0)
    x, change = np.full(len(index), 1 / len(index)), 1
    while change > 1e-15:
        new = 0.1 * x + 0.9 * (inflow @ x) / leaving
        new /= new.sum()
        x, change = new, abs(new - x).sum()
    return 1 - x[[index[state] for state in given["down"]]].sum()
