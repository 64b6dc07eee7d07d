"""What a reader has to say about its input reaches the user."""

import pytest

import lbbd_core as lbbd
from tests.core import toy


class Doubtful(toy.Toy):
    @classmethod
    def read(cls, path, options):
        lbbd.warn("the column 'colour' is ignored")
        return toy.instance(0, items=2)


def test_a_readers_warning_comes_before_the_run_and_stays_in_the_result():
    heard = []

    class Listener:
        @lbbd.hookimpl
        def lbbd_notice(self, message):
            heard.append(message)

        @lbbd.hookimpl
        def lbbd_run_started(self):
            heard.append("started")

    result = lbbd.solve(Doubtful, "any", listeners=[Listener()])
    assert result.warnings == ("the column 'colour' is ignored",)
    assert heard == [*result.warnings, "started"]


@pytest.mark.parametrize("terminal", [True, False])
def test_a_script_shows_notices_at_a_terminal_alone(terminal, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    lbbd.solve(Doubtful, "any")
    assert capsys.readouterr().err == "lbbd: the column 'colour' is ignored\n" * terminal


def test_outside_a_run_it_is_a_python_warning():
    with pytest.warns(UserWarning, match="colour"):
        Doubtful.read("any", None)
