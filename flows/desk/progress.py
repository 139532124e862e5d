"""Long work, told to the page as it goes: one line of JSON for each step, then one for the end."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue

from fastapi.responses import StreamingResponse

from robot.failures import explain


class Teller:
    """Takes the library's two kinds of report: a step's name, and a count of items done."""

    def __init__(self) -> None:
        self.news: SimpleQueue[dict[str, object]] = SimpleQueue()

    def say(self, doing: str, share: float | None = None) -> None:
        self.news.put({"doing": doing, "share": share})

    def step(self, name: str) -> None:
        self.say(f"Now: {name}")

    @contextmanager
    def progress(self, title: str, items: int) -> Iterator[Callable[[], None]]:
        done = iter(range(1, items + 1))
        self.say(title, 0)
        yield lambda: self.say(title, next(done, items) / max(items, 1))


def streamed(work: Callable[[Teller], dict[str, object]]) -> StreamingResponse:
    """The work has its own thread, so a closed tab or Ctrl-C never leaves a change half made."""
    teller = Teller()

    def run() -> None:
        try:
            teller.news.put({"done": work(teller)})
        except Exception as error:  # noqa: BLE001 - the page shows it, and the desk stays open.
            teller.news.put({"error": explain(error)})

    def lines() -> Iterator[str]:
        while "doing" in (news := teller.news.get()):
            yield json.dumps(news) + "\n"
        yield json.dumps(news) + "\n"

    threading.Thread(target=run, daemon=False).start()
    return StreamingResponse(lines(), media_type="application/x-ndjson")
