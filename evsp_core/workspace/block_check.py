"""Today's blocks, judged on a thread of their own, so that no page solves while it draws."""

import threading
from concurrent.futures import Future

from evsp_core.analysis.blocks.check import Blocks, check_blocks
from evsp_core.model.problem import Problem


def check_blocks_soon(problem: Problem) -> Future[Blocks]:
    """The thread does not keep the program from ending, as that of an executor would."""
    future = Future[Blocks]()

    def check() -> None:
        try:
            future.set_result(check_blocks(problem))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=check, name="blocks", daemon=True).start()
    return future
