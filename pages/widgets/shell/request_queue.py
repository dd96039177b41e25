"""Lets the page take up each edit and click before the next one may cut its run short.

Streamlit stops a run as soon as the browser sends another request, even before or in the middle of its callbacks. A
click is sent once, and a change of page carries no values, so that input would be lost without a word. Here a request
waits until the run before it has said that it needs no more of its own.

Each request also names the page that the browser showed when it was sent. One that follows close behind a change of
page would so lead back to the old page. Here it stays on the new one.

Streamlit has no hook for any of this, so it leans on private attributes, and requirements.txt caps the version.
"""

import asyncio
from collections import deque
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.scriptrunner_utils.script_requests import RerunData, ScriptRequests, ScriptRequestType

_POLL_S = 0.005


@dataclass
class _Queue:
    """One tab's requests. `read_by_page` says that the running one has input which the page's body may yet read.

    That is assumed of a session's first run, since after a restart a click finds its callback only once that has drawn.
    """

    waiting: deque[ClientState | None] = field(default_factory=deque)
    read_by_page: bool = True
    first: bool = True


@dataclass
class _Run:
    """A run that is past its callbacks. `last_rerun` is replaced in Streamlit when the page asks to be run again."""

    last_rerun: RerunData
    page_has_read: bool = False


_queues: WeakKeyDictionary[AppSession, _Queue] = WeakKeyDictionary()
_runs: WeakKeyDictionary[ScriptRequests, _Run] = WeakKeyDictionary()
_request_rerun = AppSession.request_rerun


def after_navigation() -> None:
    """Call this in every run, as soon as Streamlit has chosen the page."""
    AppSession.request_rerun = _enqueue  # type: ignore[method-assign,assignment]
    if (context := get_script_run_ctx()) and (requests := context.script_requests):
        _runs.setdefault(requests, _Run(requests._rerun_data)).last_rerun = requests._rerun_data


def allow_interruption() -> None:
    """Call this before a long wait, once every button and upload has been looked at."""
    if (context := get_script_run_ctx()) and (requests := context.script_requests):
        _runs.setdefault(requests, _Run(requests._rerun_data)).page_has_read = True


def _enqueue(session: AppSession, request: ClientState | None) -> None:
    queue = _queues.setdefault(session, _Queue())
    if request and request.is_auto_rerun and (queue.waiting or session._scriptrunner):
        return  # a timer's tick, which comes again
    queue.waiting.append(request)
    if len(queue.waiting) == 1:
        _pass_on(session, queue)


def _pass_on(session: AppSession, queue: _Queue) -> None:
    try:
        if _make_way(session, queue, request := queue.waiting[0]):
            queue.waiting.popleft()
            queue.read_by_page, queue.first = queue.first or _has_click_or_file(request), False
            _keep_on_current_page(session, request)
            _request_rerun(session, request)
    finally:
        if queue.waiting:
            asyncio.get_running_loop().call_later(_POLL_S, _pass_on, session, queue)


def _make_way(session: AppSession, queue: _Queue, request: ClientState | None) -> bool:
    """Stop the run in progress if it may be stopped, and say whether the request can start."""
    if (runner := session._scriptrunner) is None:
        return True
    if request and request.fragment_id:
        return False  # Streamlit would hold it until the run ends, and drop it if a whole run came first
    with (requests := runner._requests)._lock:
        if (run := _runs.get(requests)) is None or (queue.read_by_page and not run.page_has_read):
            return False
        if run.last_rerun is not requests._rerun_data:
            return False  # it would start again although stopped, and set the session back to its own page
        requests._state = ScriptRequestType.STOP
    return True


def _keep_on_current_page(session: AppSession, request: ClientState | None) -> None:
    """A change of page carries no values, and is never for a fragment."""
    page = session._pages_manager.current_page_script_hash
    if page and request and request.page_script_hash and (request.widget_states.widgets or request.fragment_id):
        request.page_script_hash = page


def _has_click_or_file(request: ClientState | None) -> bool:
    widgets = request.widget_states.widgets if request else ()
    return any(widget.trigger_value or widget.file_uploader_state_value.uploaded_file_info for widget in widgets)
