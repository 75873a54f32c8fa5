"""Running the command as a child process. cmd/internal/parent describes the frames that the two exchange."""

import contextlib
import os
import re
import shutil
import signal
import struct
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, NoReturn, cast

from ._errors import Error, InputError
from ._progress import Progress
from ._simulator import Simulator
from ._spec import SPEC_FILE

PROTOCOL = "1"
HEADER = struct.Struct("<cI")
BUNDLE = Path(__file__).parent / "bin"

# Seconds that the command gets for a last checkpoint.
GRACE = 1.0

# Notes that only repeat what the result or the exception says.
REDUNDANT = re.compile(r"Warning: |A simulation has stopped the work|The .*\.html (are|is) in ")


def find() -> str:
    """Return the command that NEARLIKE_COMMAND names, or else the package's own, or else one on the PATH."""
    chosen = os.environ.get("NEARLIKE_COMMAND")
    if chosen:
        path = shutil.which(chosen)
    else:
        path = shutil.which(BUNDLE / ("nearlike.exe" if os.name == "nt" else "nearlike")) or shutil.which("nearlike")
    if path is None:
        raise Error(f"the command {chosen or 'nearlike'} is missing: install the package with pip, which includes it")
    return path


def run(arguments: list[str], simulator: Simulator | None, bar: bool | None) -> str:
    """Run the command to its end, and return its output. Whatever is raised, the process has ended."""
    with tempfile.TemporaryFile() as stderr:
        child = Child(arguments, stderr, Progress(bar))
        try:
            return child.serve(simulator)
        except KeyboardInterrupt:
            if not child.interrupted_by_us:
                raise
        finally:
            child.stop()
        child.fail(simulator)


class Child:
    def __init__(self, arguments: list[str], stderr: IO[bytes], progress: Progress) -> None:
        self.path = find()
        self.stderr = stderr  # only a crash writes there
        self.progress = progress
        self.complaint = ""
        self.simulating = False
        self.interrupted_by_us = False
        # In a session of its own it gets no Ctrl-C from the terminal, so that it is stopped once, by stop.
        self.process = subprocess.Popen(
            [self.path, "--for-parent", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            start_new_session=True,
        )
        self.answers = cast(IO[bytes], self.process.stdin)
        self.frames = cast(IO[bytes], self.process.stdout)

    def serve(self, simulator: Simulator | None) -> str:
        self.check_version()
        if simulator is not None and can_interrupt():
            threading.Thread(target=self.watch, daemon=True).start()
        output = b""
        while frame := self.receive():
            kind, body = frame
            if kind == b"R" and simulator is not None:
                self.answer(simulator, body)
            elif kind == b"W" and simulator is not None:
                simulator.mark_whole(body)
            elif kind == b"P":
                self.progress.update(struct.unpack_from("<d", body)[0], body[8:].decode())
            elif kind == b"N":
                self.note(body.decode(errors="replace").rstrip())
            elif kind == b"O":
                output += body
        if self.process.wait() != 0:
            self.fail(simulator)
        return output.decode().rstrip()

    def check_version(self) -> None:
        # A command that does not know the flag sends no frame. Another program may send anything.
        greeting = self.receive() if self.frames.peek(1)[:1] == b"H" else None  # type: ignore[attr-defined]
        protocol, _, version = (greeting[1] if greeting else b"").decode(errors="replace").partition(" ")
        # A package that is run from its source has no version to ask for, but only the protocol.
        stamp = BUNDLE / "version"
        wanted = stamp.read_text() if stamp.exists() else None
        if protocol != PROTOCOL or wanted not in (None, version):
            raise Error(
                f"{self.path} is another version of nearlike ({version or 'unknown'}) than this package needs "
                f"({wanted or 'protocol ' + PROTOCOL}): unset NEARLIKE_COMMAND, or install the package again"
            )

    def receive(self) -> tuple[bytes, bytes] | None:
        """Return the next frame's kind and body, or None if the command has ended."""
        header = self.frames.read(HEADER.size)
        if len(header) < HEADER.size:
            return None
        kind, length = HEADER.unpack(header)
        body = self.frames.read(length)
        return (kind, body) if len(body) == length else None

    def answer(self, simulator: Simulator, request: bytes) -> None:
        self.simulating = True
        try:
            summaries = simulator.answer(request)
        finally:
            self.simulating = False
        if summaries is None:
            kind, body = b"F", simulator.cause.encode(errors="replace")
        else:
            kind, body = b"A", summaries.astype("<f8", copy=False).tobytes()
        with contextlib.suppress(OSError):  # the command has died, as the next read will show
            self.answers.write(HEADER.pack(kind, len(body)) + body)
            self.answers.flush()

    def note(self, text: str) -> None:
        if text.startswith("nearlike: "):
            self.complaint = text.removeprefix("nearlike: ")
        elif not REDUNDANT.match(text):
            self.progress.note(in_python_terms(text))

    def watch(self) -> None:
        """Interrupt a slow simulation whose answer can no longer be used, since the command has died."""
        self.process.wait()
        # A quick one ends by itself in this time, and then no other begins.
        time.sleep(0.5)
        if self.simulating:
            self.interrupted_by_us = True
            signal.pthread_kill(cast(int, threading.main_thread().ident), signal.SIGINT)

    def stop(self) -> None:
        """End the process if it is running. It takes the end of its input for Ctrl-C."""
        try:
            if os.name == "posix":
                self.process.terminate()  # a process that the simulator has forked may hold the input open
            with contextlib.suppress(subprocess.TimeoutExpired, OSError):
                self.process.communicate(timeout=GRACE)
        finally:
            self.process.kill()
            self.process.wait()
            self.frames.close()
            with contextlib.suppress(OSError):
                self.answers.close()
            self.progress.clear()

    def fail(self, simulator: Simulator | None) -> NoReturn:
        status = self.process.returncode
        if simulator is not None and simulator.exception is not None and simulator.cause in self.complaint:
            if "nearly all simulations fail" in self.complaint:
                simulator.exception.add_note("Nearly all simulations fail, so skipping them would lead nowhere.")
            raise simulator.exception
        if self.complaint:
            raise (InputError if status == 2 else Error)(in_python_terms(self.complaint))
        self.stderr.seek(0)
        crash = self.stderr.read(4000).decode(errors="replace")
        ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        raise Error(f"the command nearlike {ending}\n{crash}".rstrip())


def can_interrupt() -> bool:
    """Report whether SIGINT would raise KeyboardInterrupt on this thread."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    return os.name == "posix" and on_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler


# The command speaks of flags, specs and programs. Each pattern is replaced in turn.
TERMS = [
    (rf"^.*{re.escape(SPEC_FILE)}: (line \d+: )?", ""),
    (r"\nAdd --help .*", ""),
    (r"unknown flag", "unknown argument"),
    (r"continue with: nearlike resume .*", "a call with out= continues when it is repeated"),
    (r"its command, a file that this names", "its version"),
    (r"the command, the files that it names", "its version"),
    (r"--simulator-changed", "simulator_changed=True"),
    (r"(?<![\w/-])--([a-z][a-z-]*)", lambda flag: flag[1].replace("-", "_")),
]


def in_python_terms(text: str) -> str:
    for pattern, replacement in TERMS:
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    return text
