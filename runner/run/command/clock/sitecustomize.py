"""Stops a Python command's clock at the case's `now`. Python imports a module of this name as it starts."""

import gc
import os
import sys
import time

MICROSECONDS = int(os.environ.get("GOLDSTAGE_CLOCK_MICROSECONDS", "0"))
NANOSECONDS = MICROSECONDS * 1000
SECONDS = MICROSECONDS / 1000000


class TimeFunction:
    """Like the built-in that it replaces, and unlike a plain function, it does not become a method in a class."""

    __module__ = "time"

    def __init__(self, name, call):
        self.__name__ = self.__qualname__ = name
        self.call = call

    def __call__(self, *args):
        return self.call(*args)

    def __reduce__(self):
        return self.__name__


def replace(name, make):
    """`make` gets the real function of the time module, and gives the one to use."""
    if hasattr(time, name):
        setattr(time, name, TimeFunction(name, make(getattr(time, name))))


def now_by_default(real):
    return lambda seconds=None: real(SECONDS if seconds is None else seconds)


def now_on_wall_clock(now):
    return lambda real: lambda clock: now if clock == time.CLOCK_REALTIME else real(clock)


def freeze_time_module():
    replace("time", lambda real: lambda: SECONDS)
    replace("time_ns", lambda real: lambda: NANOSECONDS)
    replace("clock_gettime", now_on_wall_clock(SECONDS))
    replace("clock_gettime_ns", now_on_wall_clock(NANOSECONDS))
    for name in ("localtime", "gmtime", "ctime"):
        replace(name, now_by_default)
    replace("asctime", lambda real: lambda moment=None: real(moment or time.localtime()))
    replace("strftime", lambda real: lambda form, moment=None: real(form, moment or time.localtime()))


def set_class_method(owner, function):
    """Changes the built-in class itself. A subclass in its place would be unknown to drivers written in C."""
    try:
        setattr(owner, function.__name__, classmethod(function))
    except TypeError:
        attributes = gc.get_referents(owner.__dict__)[0]
        attributes[function.__name__] = classmethod(function)


def freeze_datetime_module():
    import datetime

    whole_seconds, microsecond = divmod(MICROSECONDS, 1000000)

    def now(cls, tz=None):
        return cls.fromtimestamp(whole_seconds, tz).replace(microsecond=microsecond)

    def utcnow(cls):
        return now(cls, datetime.timezone.utc).replace(tzinfo=None)

    def today(cls):
        return cls.fromtimestamp(SECONDS)

    set_class_method(datetime.datetime, now)
    set_class_method(datetime.datetime, utcnow)
    set_class_method(datetime.date, today)
    for name in ("_clear_internal_caches", "_clear_type_cache"):
        if hasattr(sys, name):
            getattr(sys, name)()
            break


def keep_sleep_working():
    """Since Python 3.11, time.sleep makes a call that libfaketime 0.9.10 breaks."""
    import select

    wait = select.select

    def sleep(seconds):
        wait([], [], [], seconds)

    replace("sleep", lambda real: sleep)


def import_hidden_sitecustomize():
    """Runs the project's or the system's module of this name, as Python would have."""
    import importlib.machinery
    import importlib.util

    own_folder = os.path.dirname(os.path.abspath(__file__))
    others = [folder for folder in sys.path if os.path.abspath(folder) != own_folder]
    spec = importlib.machinery.PathFinder.find_spec(__name__, others)
    if spec is None or spec.loader is None:
        return
    module = importlib.util.module_from_spec(spec)
    sys.modules[__name__] = module
    spec.loader.exec_module(module)


if "GOLDSTAGE_CLOCK_MICROSECONDS" in os.environ:
    freeze_time_module()
    freeze_datetime_module()
if "FAKETIME" in os.environ:
    keep_sleep_working()
import_hidden_sitecustomize()
