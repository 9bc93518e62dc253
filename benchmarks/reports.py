"""Time `ppsr report` on a saved study, whole process, and the page's answers during an export.

The baselines are a CSV file, which costs little beyond start-up, and the same server at rest.
"""

import tempfile
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path

from measure import (
    PPSR,
    Run,
    arguments,
    machine,
    median,
    percentile,
    print_table,
    run_process,
    seconds_text,
    timed,
)

from dashboard.dialogs.export import ExportJobs, report_queue
from dashboard.web import Server
from ppsr_core.files.study import open_study

FORMATS = ("csv", "xlsx", "png", "html", "pdf", "pptx", "zip")
REPEATS = {"ieee118": 3, "peg2383": 1}
# Any plan will do for the large case, so its proof is not waited for.
SOLVE_SECONDS = {"ieee30": 300, "ieee118": 60, "peg2383": 10}


def main() -> None:
    quick = arguments(__doc__).parse_args().quick
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        for case, repeats in ({"ieee30": 1} if quick else REPEATS).items():
            study = folder / f"{case}.json"
            _run("solve", case, "--time-limit", SOLVE_SECONDS[case], "--out", study)
            baseline = None
            for file_format in FORMATS[:2] if quick else FORMATS:
                out = study.with_suffix(f".{file_format}")
                runs = [_run("report", study, "--out", out) for _ in range(repeats)]
                seconds = median(run.seconds for run in runs)
                baseline = baseline or seconds
                times = (seconds_text(seconds), f"{seconds / baseline:.1f}")
                sizes = (f"{runs[0].peak_mb:.0f} MB", f"{out.stat().st_size / 1000:,.0f} kB")
                rows.append((case, file_format, *times, *sizes))
        print_table(("Case", "Format", "Time", "Against CSV", "Peak memory", "File"), rows)
        print()
        _other_users(study, folder / "data")


def _run(*words: object) -> Run:
    run = run_process([*PPSR, *map(str, words)])
    if run.exit_code:
        raise SystemExit(f"ppsr {words[0]} ended with {run.exit_code}: {run.stderr_lines[-3:]}")
    return run


def _other_users(study: Path, folder: Path) -> None:
    server = Server(open_study(study), port=0, folder=folder)
    try:
        browser = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        )

        def answers_until(is_over: Callable[[], bool]) -> tuple[int, str, str]:
            seconds = []
            while not (seconds and is_over()):
                seconds.append(timed(lambda: browser.open(f"{server.url}/_pulse").read())[1])
                time.sleep(0.02)
            return len(seconds), *(f"{1000 * percentile(seconds, p):.0f} ms" for p in (95, 100))

        answers_until(lambda: True)
        rest_ends = time.monotonic() + 2
        rows = [("At rest", *answers_until(lambda: time.monotonic() > rest_ends))]
        jobs = server.state.workspace("the presenter").tab_part(ExportJobs)
        jobs.submit(server.state.part(report_queue), "pdf", None)
        (job,) = jobs.pending()
        rows.append((f"Making {job.file_name}", *answers_until(job.task.ended.is_set)))
        if job.task.error:
            raise SystemExit(job.task.error)
        print_table(("Server", "Another user's requests", "95% within", "Slowest"), rows)
    finally:
        server.close()


if __name__ == "__main__":
    main()
