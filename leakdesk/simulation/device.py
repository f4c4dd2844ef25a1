"""What every emulated device shares: an endpoint, and a thread that serves it until closed."""

import threading
from abc import ABC, abstractmethod
from typing import Self

from leakdesk.simulation.endpoints import Endpoint


class Device(ABC):
    def __init__(self, endpoint: Endpoint, name: str) -> None:
        """This starts the thread, so a subclass calls it last."""
        self._endpoint = endpoint
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    @property
    def port(self) -> str:
        return self._endpoint.port

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if not self._stopping.is_set():
            self._stopping.set()
            self._thread.join()
            self._endpoint.close()

    @abstractmethod
    def _run(self) -> None:
        """Serve the endpoint until `_stopping` is set."""
