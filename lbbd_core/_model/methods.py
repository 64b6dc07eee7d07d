"""Which method a thread works for, so that a run can say who has found each solution."""

from contextvars import ContextVar

METHOD: ContextVar[str | None] = ContextVar("method", default=None)
"""Each thread begins with None. A method that races beside others sets its name."""
