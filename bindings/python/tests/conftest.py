import os
import signal
import threading

import pytest


@pytest.fixture
def press_ctrl_c():
    """Sends SIGINT after 0.3 s. A job in the background would otherwise ignore it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    return threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start
