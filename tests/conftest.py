import matplotlib
import pytest

matplotlib.use("agg")


@pytest.fixture
def shown(monkeypatch):
    """The outputs that have been displayed, each as a dict by MIME type."""
    outputs = []
    monkeypatch.setattr("IPython.display.display", lambda x: outputs.append(x._repr_mimebundle_()))
    return outputs
