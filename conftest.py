"""Settings that pytest needs for the notebooks as well as for tests/."""

import pytest


def pytest_configure(config: pytest.Config) -> None:
    config.option.nbval_sanitize_with = str(config.rootpath / "tests" / "nbval.cfg")
