"""Run a notebook and pickle its Markov models: `python -m tests.collect_models NAME FILE`.

Of the many models in a sweep, which differ only in their numbers, the first stands for all.
"""

import pickle
import sys
from pathlib import Path
from unittest.mock import patch

import matplotlib

from relmodels import Exponential, Geometric, Model
from tests import chapters


def collect(name):
    found, construct = {}, Model.__init__

    def record(model, *arguments, **keywords):
        construct(model, *arguments, **keywords)
        if all(isinstance(clock, Exponential | Geometric) for clock in model.clocks.values()):
            d = model._description
            symbols = tuple(sorted(d.symbols, key=str))
            shape = (d.source.tobytes(), d.target.tobytes(), model.down, model.start, symbols)
            found.setdefault(shape, (model, symbols))

    variables = {}
    with patch.object(Model, "__init__", record):
        for cell in chapters.read(name).cells:
            if cell.cell_type == "code":
                exec(cell.source, variables)
    return list(found.values())


if __name__ == "__main__":
    matplotlib.use("agg")
    Path(sys.argv[2]).write_bytes(pickle.dumps(collect(sys.argv[1])))
