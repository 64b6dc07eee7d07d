import pytest

from tests.core.study.desk import Desk


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than these studies do, and has tests of its own."""
    monkeypatch.setattr("lbbd_core._study.figures.draw_figures", lambda runs, ranking: {})
