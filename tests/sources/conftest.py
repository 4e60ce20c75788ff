import pytest
from mock_services import mocked_services


@pytest.fixture(autouse=True)
def services(monkeypatch, tmp_path_factory):
    """No test can reach a real service."""
    with mocked_services(monkeypatch, tmp_path_factory.mktemp("cache")) as services:
        yield services
