"""Lets the page take up each edit and click before the next one may cut its run short.

Streamlit stops a run as soon as the browser sends another request, even before or in the middle of its callbacks. A
click is sent once, and a change of page carries no values, so that input would be lost without a word. Here a request
waits until the run before it has said that it needs no more of its own. Streamlit has no hook for this, so it leans on
two private attributes, and requirements.txt caps the version.
"""

import asyncio
from collections import deque
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import get_script_run_ctx

_POLL_S = 0.005


@dataclass
class _Queue:
    """One tab's requests. `read_by_page` says that the running one has input which the page's body may yet read.

    That is assumed of a session's first run, since after a restart a click finds its callback only once that has drawn.
    """

    waiting: deque[ClientState | None] = field(default_factory=deque)
    read_by_page: bool = True
    first: bool = True


_queues: WeakKeyDictionary[AppSession, _Queue] = WeakKeyDictionary()
# For each run that is past its callbacks: whether its page has read all input too.
_page_has_read: WeakKeyDictionary[Any, bool] = WeakKeyDictionary()
_request_rerun = AppSession.request_rerun


def after_callbacks() -> None:
    """Call this first in every run."""
    AppSession.request_rerun = _enqueue  # type: ignore[method-assign,assignment]
    if (context := get_script_run_ctx()) and context.script_requests:
        _page_has_read.setdefault(context.script_requests, False)


def allow_interruption() -> None:
    """Call this before a long wait, once every button and upload has been looked at."""
    if (context := get_script_run_ctx()) and context.script_requests:
        _page_has_read[context.script_requests] = True


def _enqueue(session: AppSession, request: ClientState | None) -> None:
    queue = _queues.setdefault(session, _Queue())
    if request and request.is_auto_rerun and (queue.waiting or session._scriptrunner):
        return  # a timer's tick, which comes again
    queue.waiting.append(request)
    if len(queue.waiting) == 1:
        _pass_on(session, queue)


def _pass_on(session: AppSession, queue: _Queue) -> None:
    try:
        if _may_start(session, queue, request := queue.waiting[0]):
            queue.waiting.popleft()
            queue.read_by_page, queue.first = queue.first or _has_click_or_file(request), False
            _request_rerun(session, request)
    finally:
        if queue.waiting:
            asyncio.get_running_loop().call_later(_POLL_S, _pass_on, session, queue)


def _may_start(session: AppSession, queue: _Queue, request: ClientState | None) -> bool:
    if (runner := session._scriptrunner) is None:
        return True
    if request and request.fragment_id:
        return False  # Streamlit would hold it until the run ends, and drop it if a whole run came first
    has_read = _page_has_read.get(runner._requests)
    return has_read is not None and (has_read or not queue.read_by_page)


def _has_click_or_file(request: ClientState | None) -> bool:
    widgets = request.widget_states.widgets if request else ()
    return any(widget.trigger_value or widget.file_uploader_state_value.uploaded_file_info for widget in widgets)
