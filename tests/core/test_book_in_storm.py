"""Storm agrees, in exact arithmetic, on every Markov model that the notebooks make."""

import pickle
import re
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy as sp

from tests import chapters

pytest.importorskip("stormpy", reason='Storm is not installed: pip install ".[storm]"')
from tests import storm  # noqa: E402


def markov_models(name, folder):
    """Run the whole notebook in a process of its own, and return its models."""
    command = [sys.executable, "-m", "tests.collect_models", name, folder / "models"]
    subprocess.run(command, cwd=chapters.ROOT, check=True, stdout=subprocess.DEVNULL)
    return pickle.loads((folder / "models").read_bytes())


@pytest.mark.parametrize("name", chapters.names())
def test_storm_agrees(name, tmp_path):
    models = markov_models(name, tmp_path)
    assert models or not name.startswith("papers/")
    for model, symbols in models:
        # The exported constants get unequal values that can serve as rates or probabilities.
        point = {x: sp.Rational(k + 2, 7 * k + 23) for k, x in enumerate(symbols)}
        text = model.to_prism()
        for x, value in point.items():
            text = re.sub(rf"; // {re.escape(x.name)}$", f" = {value};", text, count=1, flags=re.M)
        for formula, ours in [
            ('LRA=? ["up"]', model.availability()),
            ('T=? [F !"up"]', model.mtsf()),
        ]:
            ours = sp.sympify(ours).xreplace(point)
            if ours == sp.oo:
                assert Fraction(str(storm.check(text, 'P=? [F !"up"]', "exact"))) < 1
                continue
            theirs = sp.Rational(str(storm.check(text, formula, "exact")))
            assert ours == theirs if ours.is_Rational else abs(ours - theirs) <= 1e-11 * theirs
