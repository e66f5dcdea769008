"""Reads the disk away from the loop, so that a slow disk delays no alarm."""

import asyncio
from collections.abc import Callable

from dscwatch.console.wire import RefusalError
from dscwatch.runtime.threads import in_background

MOST_SEARCHES = 4
LONGEST_WAIT_S = 10.0


class Searches:
    """Not a ThreadPoolExecutor: its threads are joined at exit, which a hung disk would prevent."""

    def __init__(self) -> None:
        self._places = asyncio.Semaphore(MOST_SEARCHES)

    async def run(self, search: Callable[[], bytes]) -> bytes:
        try:
            async with asyncio.timeout(LONGEST_WAIT_S):
                await self._places.acquire()
                # The place stays taken until the thread ends, even if the client has gone.
                return await asyncio.shield(self._start(search))
        except TimeoutError:
            raise RefusalError(503, "the disk is slow to answer: try again, or check it") from None

    def _start(self, search: Callable[[], bytes]) -> asyncio.Future[bytes]:
        answer = asyncio.wrap_future(in_background("console search", search))
        answer.add_done_callback(lambda _: self._places.release())
        return answer
