"""Import the checkout as `faultgrid`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

_spec = importlib.util.spec_from_file_location("faultgrid", ROOT / "__init__.py")
sys.modules["faultgrid"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["faultgrid"])


class Recorder:
    """A core `Feedback` that keeps what it is told, and cancels from `cancel_at` onwards."""

    def __init__(self):
        self.messages, self.warnings, self.fractions = [], [], []
        self.cancel_at = None

    def progress(self, fraction):
        self.fractions.append(fraction)

    def info(self, message):
        self.messages.append(message)

    def warn(self, message):
        self.messages.append(message)
        self.warnings.append(message)

    def cancelled(self):
        return self.cancel_at is not None and max(self.fractions, default=0) >= self.cancel_at

    @property
    def log(self):
        return "\n".join(self.messages)


@pytest.fixture
def recorder():
    return Recorder()
