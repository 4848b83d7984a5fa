"""Functions on the clock, the process and the error flag."""

from __future__ import annotations

import sys
import time

from ....model.context import Context
from ....model.errors import ActionError, Exit
from ....model.terms import VOID, Value
from ..printing import type_name
from .arguments import integer, lexeme
from .streams import DIRECTORY, ERROR, decode, write
from .table import Functions

FUNCTIONS = Functions()
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_SYSTEMS = {"linux": "LINUX", "darwin": "DARWIN", "win32": "WINDOWS"}


@FUNCTIONS.define("time")
def time_(context: Context) -> Value:
    return time.time()


def _calendar(now: time.struct_time) -> Value:
    summer = "UNKNOWN" if now.tm_isdst < 0 else now.tm_isdst > 0
    return (*now[:6], _DAYS[now.tm_wday], now.tm_yday - 1, summer)


@FUNCTIONS.define("local-time")
def local_time(context: Context) -> Value:
    return _calendar(time.localtime())


@FUNCTIONS.define("gm-time")
def gm_time(context: Context) -> Value:
    return _calendar(time.gmtime())


@FUNCTIONS.define("system")
def system(context: Context, *parts: Value) -> Value:
    """Gives the status as C's `system` does: on Unix, the exit code times 256."""
    import subprocess

    command = "".join([lexeme("system", place, part) for place, part in enumerate(parts, 1)])
    context.sandbox.require("shell", f"running the command {command!r}")
    if not parts:
        return 1
    context.sandbox.stdout.flush()
    # A command shares the process's own output, so that `clear` and the like reach the terminal.
    capture = context.sandbox.stdout is not sys.__stdout__
    try:
        done = subprocess.run(
            command, shell=True, capture_output=capture, cwd=context.state.get(DIRECTORY)
        )
    except (OSError, ValueError) as error:
        raise ActionError(f"cannot run the command {command!r}: {error}") from None
    if capture:
        write(context, decode(done.stdout))
        write(context, decode(done.stderr), "stderr")
    if sys.platform == "win32":
        return done.returncode
    return done.returncode << 8 if done.returncode >= 0 else -done.returncode


@FUNCTIONS.define("system~6.30")
def old_system(context: Context, *parts: Value) -> Value:
    system(context, *parts)
    return VOID


@FUNCTIONS.define("operating-system")
def operating_system(context: Context) -> Value:
    return _SYSTEMS.get(sys.platform, "UNKNOWN")


@FUNCTIONS.define("exit")
def exit_(context: Context, status: Value = 0) -> Value:
    raise Exit(integer("exit", 1, status))


@FUNCTIONS.define("void")
def void(context: Context) -> Value:
    return VOID


@FUNCTIONS.define("get-error")
def get_error(context: Context) -> Value:
    return context.state.get(ERROR, False)


@FUNCTIONS.define("set-error")
def set_error(context: Context, value: Value) -> Value:
    context.state[ERROR] = value
    return VOID


@FUNCTIONS.define("clear-error")
def clear_error(context: Context) -> Value:
    return context.state.pop(ERROR, False)


@FUNCTIONS.define("external-addressp", "pointerp")
def external_addressp(context: Context, value: Value) -> Value:
    return type_name(value) == "EXTERNAL-ADDRESS"


@FUNCTIONS.define("conserve-mem")
def conserve_mem(context: Context, setting: Value) -> Value:
    return VOID


@FUNCTIONS.define("release-mem", "mem-used", "mem-requests")
def memory_pool(context: Context) -> Value:
    """These count in CLIPS's own pool of memory, which has no counterpart here."""
    return 0
