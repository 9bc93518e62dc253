"""Jobs for helper processes."""

import os
import sys
import threading

from ppsr_core.case.errors import InputError


def standard_input(channel):
    return os.path.samestat(os.fstat(0), os.stat(os.devnull)), sys.stdin.read()  # noqa: PTH116


def process_id(channel):
    return os.getpid()


def refuse(channel):
    raise InputError("No such thing.")


def crash(channel, *args):
    os._exit(1)


def hang(channel, *args):
    threading.Event().wait()


def in_this_process(target, args, **how):
    """Stands for run_job where pypowsybl reads, and saves the seconds that its start takes."""
    from ppsr_core.files.reading.powsybl.model import model_grid

    return model_grid(*args)
