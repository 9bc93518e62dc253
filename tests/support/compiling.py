"""A first run, without the wait for the compiler."""

import threading

from ppsr_core.methods import warm_up


class FirstRun:
    """These kernels are missing from the cache, and compile until `finish` is called."""

    def __init__(self, monkeypatch, *missing):
        from ppsr_core.search.kernels import jit

        self.asked, self._finished = threading.Event(), threading.Event()
        call = warm_up._call_every_kernel

        def call_if_cached(kernels):
            if kernels in missing and not self._finished.is_set():
                raise jit._NotCached
            call(kernels)

        def run_job(*arguments, **options):
            self.asked.set()
            self._finished.wait()

        monkeypatch.setattr(warm_up, "_loadings", {})
        monkeypatch.setattr(warm_up, "_call_every_kernel", call_if_cached)
        monkeypatch.setattr(warm_up, "run_job", run_job)

    def finish(self):
        self._finished.set()
