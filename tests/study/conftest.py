import sys

import pytest

import moco
from tests.support.study_tools import forget_helpers


@pytest.fixture
def own_modules(monkeypatch):
    """Each test has its own helper.py."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    forget_helpers()


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr(moco.StudyResult, "write_report", lambda self: None)
