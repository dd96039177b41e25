import pytest


@pytest.fixture(autouse=True, scope="session")
def _home_of_the_suite(tmp_path_factory):
    """Keep every test, and every server that a fixture starts, away from the user's saved work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EVSP_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def _home_of_the_test(_home_of_the_suite, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("EVSP_HOME", str(tmp_path_factory.mktemp("home")))
