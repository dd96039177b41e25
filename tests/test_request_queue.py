"""The moment between two runs of a page is too short to aim at from a browser."""

from types import SimpleNamespace

from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner_utils.script_requests import RerunData, ScriptRequests, ScriptRequestType

from pages.widgets.shell import request_queue


def test_a_change_of_page_waits_while_the_old_page_starts_itself_again(monkeypatch):
    requests = ScriptRequests()
    session = SimpleNamespace(_scriptrunner=SimpleNamespace(_requests=requests))
    monkeypatch.setattr(request_queue, "get_script_run_ctx", lambda: SimpleNamespace(script_requests=requests))
    monkeypatch.setattr(AppSession, "request_rerun", AppSession.request_rerun)

    def may_leave():
        return request_queue._make_way(session, request_queue._Queue(), ClientState(page_script_hash="new"))

    request_queue.after_navigation()
    request_queue.allow_interruption()
    requests.request_rerun(RerunData(page_script_hash="old"))  # these two lines are `st.rerun()`
    assert requests.on_scriptrunner_yield().type == ScriptRequestType.RERUN
    assert not may_leave()
    request_queue.after_navigation()
    assert may_leave()
    assert not requests.request_rerun(RerunData(page_script_hash="old"))
