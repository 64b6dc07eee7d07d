"""Delivers a run's events to its listeners."""

import threading
from typing import Any

import pluggy

from lbbd_core._errors import LbbdError, explain


class Events:
    """Calls listeners one at a time, in the order in which they were registered.

    A listener that crashes is dropped and named in ``warnings``. One that raises an LbbdError
    means to end the run.
    """

    def __init__(self, manager: pluggy.PluginManager) -> None:
        self.warnings: list[str] = []
        self._manager = manager
        self._lock = threading.RLock()

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def announce(self, warning: str) -> None:
        """A warning that cannot wait for the result."""
        if warning not in self.warnings:
            self.warn(warning)
            self.emit("lbbd_notice", message=warning)

    def emit(self, event: str, wait: float = -1, **arguments: Any) -> None:
        """``wait`` bounds the time spent behind a listener that another thread is stuck in."""
        hooks = getattr(self._manager.hook, event).get_hookimpls()
        if not hooks or not self._lock.acquire(timeout=wait):
            return
        try:
            for hook in hooks:
                try:
                    hook.function(*(arguments[name] for name in hook.argnames))
                except LbbdError:
                    raise
                except (Exception, SystemExit) as error:
                    self.warn(
                        f"the plugin {hook.plugin_name!r} failed in {event}: {explain(error)}"
                    )
                    if self._manager.is_registered(hook.plugin):  # events nest
                        self._manager.unregister(hook.plugin)
        finally:
            self._lock.release()
