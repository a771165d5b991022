"""Shows gdb the threads of a program that uses libgoposix, in a live process or a core file.

A thread that waits as a goroutine has no kernel thread, so "info threads" leaves it out. Load this
with "gdb -x gdb.py PROGRAM", and see "help goposix".
"""

import collections
import contextlib

import gdb
import gdb.unwinder

# The modes of a task, from gobridge/internal/mode.
GOROUTINE, BINDING, BOUND, ENDED = 1, 2, 3, 4

# gobridge/internal/request's operations, in order.
ACTIVITIES = (
    "yields",
    "sleeps",
    "waits to lock mutex",
    "waits on condition variable",
    "waits on semaphore",
    "waits to join a thread",
    "waits to lock rwlock",
    "waits at barrier",
    "waits to destroy barrier",
    "waits on once control",
    "waits to lock mutex",
    "waits to enter monitor",
    "waits on monitor condition",
    "has signalled monitor condition",
    "waits to enter region",
    "waits for a guard to hold in region",
    "waits to take from semaphore",
    "waits to give to semaphore",
    "waits on event",
)
WITHOUT_OBJECT = ("yields", "sleeps", "waits to join a thread")

X86_REGISTERS, ARM64_REGISTERS = ("rip", "rsp", "rbp"), ("pc", "sp", "x29")

FrameId = collections.namedtuple("FrameId", "sp pc")


def library_variable(name):
    for objfile in gdb.objfiles():
        if "libgoposix.so" in objfile.filename:
            symbol = objfile.lookup_global_symbol(name) or objfile.lookup_static_symbol(name)
            if symbol:
                return symbol.value()
    raise gdb.GdbError("libgoposix is not loaded, or has been stripped.")


def roster():
    """Yields the record of each thread that has not ended, as csrc/watch/roster.c does."""

    def entries():
        first = library_variable("gpx_first_entry")
        yield first
        arena = library_variable("arenas")
        while arena:
            for i in range(int(arena["used"])):
                yield (arena["first_record"] + i * arena["stride"] - i % 8 * arena["colour"]).cast(first.address.type).dereference()
            arena = arena["next"]

    for entry in entries():
        original = entry["roster"]["stands_for"]
        thread = original.dereference() if original else entry
        if is_live_task(thread) or (original and int(thread["mode"]) != ENDED):
            yield thread


def is_live_task(thread):
    return int(thread["mode"]) in (GOROUTINE, BINDING, BOUND)


def number(thread):
    return int(thread["caller"]["Number"]) - 1


def is_parked(thread):
    return is_live_task(thread) and thread["wait"]["request"] and not thread["wait"]["is_in_place"]


def kernel_thread(thread):
    """Returns gdb's thread for one that is not parked, or None if it has yet to start."""
    wanted = int(thread["task"]["KernelThread"])
    return next((t for t in gdb.selected_inferior().threads() if t.ptid[1] == wanted), None)


def first_kernel_thread():
    """Returns one that idles in process scope, and so is never where a parked thread waits."""
    return min(gdb.selected_inferior().threads(), key=lambda t: t.ptid[1] != t.ptid[0])


def name_of(pointer):
    """Returns such as "locks+40", or an address."""
    address, _, symbol = str(pointer).partition(" <")
    return symbol[:-1] or address


def describe(thread):
    text = "Thread %d" % number(thread)
    start, request = thread["life"]["start"], thread["wait"]["request"]
    text += " (%s)" % (name_of(start) if start else "main")
    if not request:
        return text + " is running, or in a system call"
    if int(request["Caller"]) != int(thread.address):
        return text + " waits, on a stack that cannot be read"
    operation = int(request["Op"])
    activity = ACTIVITIES[operation] if operation < len(ACTIVITIES) else "waits on"
    if request["Mutex"] and int(request["Waiter"]["Key"]) & ~3 == int(request["Mutex"]):
        return "%s waits to get back %s" % (text, name_of(request["Mutex"]))
    if activity in WITHOUT_OBJECT:
        return "%s %s" % (text, activity)
    return "%s %s %s" % (text, activity, name_of(request["Object"]))


class Splice(gdb.unwinder.Unwinder):
    """Pretends that the innermost frame was called from where a parked thread waits.

    Unlike setting registers, this changes nothing in the process, and works on a core file."""

    def __init__(self):
        super().__init__("goposix")
        self.host_pc = self.registers = None

    def __call__(self, frame):
        if self.registers is None or int(frame.read_register("pc")) != self.host_pc:
            return None
        caller = frame.create_unwind_info(FrameId(gdb.Value(0), frame.read_register("pc")))
        names = ARM64_REGISTERS if "aarch64" in frame.architecture().name() else X86_REGISTERS
        for name, value in zip(names, self.registers):
            caller.add_saved_register(name, gdb.Value(value).cast(frame.read_register(name).type))
        return caller


splice = Splice()
gdb.unwinder.register_unwinder(None, splice, replace=True)


@contextlib.contextmanager
def visiting(thread):
    """Shows gdb the thread's stack, and gives its innermost frame, or None."""
    before, frame_before = gdb.selected_thread(), gdb.selected_frame()
    host = first_kernel_thread() if is_parked(thread) else kernel_thread(thread)
    if host is None:
        yield None
        return
    try:
        host.switch()
        if is_parked(thread):
            splice.host_pc = gdb.newest_frame().pc()
            splice.registers = [int(thread["wait"]["registers"][field]) for field in ("pc", "sp", "fp")]
        gdb.invalidate_cached_frames()
        frame = gdb.newest_frame()
        while frame and splice.registers and frame.pc() == splice.host_pc:
            frame = frame.older()
        yield frame
    finally:
        splice.registers = None
        gdb.invalidate_cached_frames()
        before.switch()
        frame_before.select()


def own_frames(frame):
    """Returns the frames that are not libgoposix's, nor what it has called."""
    frames = []
    while frame:
        library = gdb.solib_name(frame.pc()) or ""
        if "libgoposix.so" not in library:
            frames.append(frame)
        elif all("libc.so" in (gdb.solib_name(f.pc()) or "") for f in frames):
            frames.clear()
        frame = frame.older()
    return frames


def place(frame):
    line = frame.find_sal()
    where = "%s:%d" % (line.symtab.filename, line.line) if line.symtab else "%#x" % frame.pc()
    return "%s at %s" % (frame.name() or "??", where)


class Goposix(gdb.Command):
    """Look at the threads of a program that uses libgoposix."""

    def __init__(self):
        super().__init__("goposix", gdb.COMMAND_STACK, gdb.COMPLETE_COMMAND, prefix=True)


class Threads(gdb.Command):
    """List every thread with what it waits for and its backtrace.
Usage: goposix threads"""

    def __init__(self):
        super().__init__("goposix threads", gdb.COMMAND_STACK, gdb.COMPLETE_NONE)

    def invoke(self, argument, from_tty):
        if argument:
            raise gdb.GdbError("Usage: goposix threads")
        for thread in sorted(roster(), key=number):
            gdb.write(describe(thread) + "\n")
            with visiting(thread) as innermost:
                for level, frame in enumerate(own_frames(innermost)):
                    gdb.write("  #%-2d %s\n" % (level, place(frame)))


class Apply(gdb.Command):
    """Run a command in a frame of a thread, numbered as by "goposix threads".
Usage: goposix apply THREAD FRAME COMMAND
Example: goposix apply 3 0 info locals"""

    def __init__(self):
        super().__init__("goposix apply", gdb.COMMAND_STACK, gdb.COMPLETE_NONE)

    def invoke(self, argument, from_tty):
        words = argument.split(None, 2)
        if len(words) != 3 or not (words[0].isdecimal() and words[1].isdecimal()):
            raise gdb.GdbError("Usage: goposix apply THREAD FRAME COMMAND")
        thread = next((t for t in roster() if number(t) == int(words[0])), None)
        if thread is None:
            raise gdb.GdbError("There is no thread %s." % words[0])
        with visiting(thread) as innermost:
            frames = own_frames(innermost)
            if int(words[1]) >= len(frames):
                raise gdb.GdbError("Thread %s has no frame %s." % (words[0], words[1]))
            frames[int(words[1])].select()
            try:
                gdb.execute(words[2])
            except gdb.error as error:
                raise gdb.GdbError(str(error)) from None


Goposix()
Threads()
Apply()
