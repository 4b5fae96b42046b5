import asyncio
import sys

from keystead_cli.local.child import Child
from keystead_cli.local.folder import DataFolder
from keystead_cli.local.logs import LIMIT_BYTES
from tests.support.waiting import eventually

TALKER = f"""
import os, signal, sys, time
sys.stdout.buffer.write(b"x" * {LIMIT_BYTES - 3} + b"last")
sys.stdout.flush()
while os.fstat(1).st_size:
    time.sleep(0.05)
os.write(1, b"afresh")
signal.pause()
"""


async def test_a_large_log_is_rotated_while_its_child_goes_on_writing(tmp_path):
    log = tmp_path / "logs/talker.log"

    async def is_ready():
        return True

    async with Child(DataFolder(tmp_path), "talker", [sys.executable, "-c", TALKER]).supervised(is_ready):
        await asyncio.to_thread(eventually, lambda: log.read_bytes() == b"afresh")
    kept = (tmp_path / "logs/talker.log.1").read_bytes()
    assert (len(kept), kept[-4:]) == (LIMIT_BYTES, b"last")
