"""Run the Storm model checker on PRISM text."""

from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import stormpy
import stormpy.pars

stormpy.set_loglevel_error()

BUILDERS = {
    "float": stormpy.build_model,
    "exact": stormpy.build_sparse_exact_model,
    "parametric": stormpy.build_parametric_model,
}


def check(text, formula, mode):
    """Return the value of a PRISM formula in the start state, in Storm's own number type."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.prism")
        path.write_text(text, encoding="utf-8")
        program = stormpy.parse_prism_program(str(path), prism_compat=True)
    properties = stormpy.parse_properties_for_prism_program(formula, program)
    model = BUILDERS[mode](program, properties)
    return stormpy.model_checking(model, properties[0]).at(model.initial_states[0])


def evaluated(function, values):
    """Return a parametric result at the values of its variables, given by name."""
    point = {x: stormpy.RationalRF(str(values[str(x)])) for x in function.gather_variables()}
    return Fraction(str(function.evaluate(point)))


def exactly(text, formula):
    """Return the value of a PRISM formula as a fraction."""
    return Fraction(str(check(text, formula, "exact")))
