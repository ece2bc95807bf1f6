"""plantlink in a process of its own, forked from one that has its libraries and solver loaded.

To load those takes longer than most commands run. A `Forked` is used as asyncio's Process is.
"""

import asyncio
import multiprocessing
import os
import signal
import sys
from contextlib import ExitStack, asynccontextmanager

from plantlink.cli import main

CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()


class Forked:
    def __init__(self, process, stdin, stdout, stderr):
        self._process, self.stdin, self.stdout, self.stderr = process, stdin, stdout, stderr

    @property
    def returncode(self):
        return self._process.exitcode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self._process.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    async def wait(self):
        while self.returncode is None:
            await asyncio.sleep(0.01)
        return self.returncode

    async def communicate(self, typed=b""):
        if typed:
            self.stdin.write(typed)
        self.stdin.close()
        out, err, _ = await asyncio.gather(self.stdout.read(), self.stderr.read(), self.wait())
        return out, err


@asynccontextmanager
async def forked(arguments, folder=None, variables=()):
    context, loop = multiprocessing.get_context("forkserver"), asyncio.get_running_loop()
    context.set_forkserver_preload(["__main__", "tests.service.loaded"])
    (stdin, typing), (out, stdout), (err, stderr) = (context.Pipe(duplex=False) for _ in range(3))
    start = arguments, folder or os.curdir, variables, stdin, stdout, stderr
    process = context.Process(target=_run, args=start)
    with stdin, stdout, stderr:
        await asyncio.to_thread(process.start)
    with ExitStack() as stack:
        readers = asyncio.StreamReader(), asyncio.StreamReader()
        for reader, pipe in zip(readers, (out, err), strict=True):
            protocol = asyncio.StreamReaderProtocol(reader)
            transport, _ = await loop.connect_read_pipe(lambda made=protocol: made, pipe)
            stack.callback(transport.close)
        keyboard, _ = await loop.connect_write_pipe(asyncio.Protocol, typing)
        stack.callback(keyboard.close)
        yield Forked(process, keyboard, *readers)


def _run(arguments, folder, variables, *pipes):
    os.chdir(folder)
    os.environ.update(variables)
    for number, pipe in enumerate(pipes):
        os.dup2(pipe.fileno(), number)
        pipe.close()
    sys.argv, sys.stdin = ["plantlink", *arguments], os.fdopen(0)
    sys.stdout = sys.__stdout__ = os.fdopen(1, "w")
    sys.stderr = sys.__stderr__ = os.fdopen(2, "w", buffering=1)
    main()
