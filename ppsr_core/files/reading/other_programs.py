"""Files that ppsr knows but does not read, and the export to use instead."""

import re

from ppsr_core.case.errors import InputError

_POWERWORLD = "In Simulator, choose File, Save Case As, and the PTI raw format (.raw)."
_PSLF = "Have PSLF export the case as PSS/E raw data (.raw)."
_POWERFACTORY = "In PowerFactory, choose File, Export, DGS Format, and version 5 in ASCII (.dgs)."
_BY_SUFFIX = {
    ".pwb": f"This is a PowerWorld case. {_POWERWORLD}",
    ".pwd": f"This is a PowerWorld one-line diagram, and no case. {_POWERWORLD}",
    ".sav": (
        "This is a saved case of PSS/E or PSLF. In PSS/E, save it as power flow raw data "
        "(.raw or .rawx). From PSLF, export it as PSS/E raw data."
    ),
    **dict.fromkeys((".pfd", ".dz"), f"This is a PowerFactory project. {_POWERFACTORY}"),
    **dict.fromkeys(
        (".p", ".pkl", ".pickle"),
        "This is a Python pickle, which ppsr never opens, as one can run code. "
        "In pandapower, save the network with to_json or to_excel.",
    ),
}
_BY_TEXT = (
    (
        # A list of fields and then a brace, in the long or the concise form.
        re.compile(rb"^[ \t]*\w+[ \t]*\([^(){}]{1,5000}\)\s*\{|^SCRIPT\s*\{", re.MULTILINE),
        f"This is a PowerWorld auxiliary file. {_POWERWORLD}",
    ),
    (
        re.compile(rb"^(solution parameters\s*$|bus data +\[ *\d+ *\])", re.MULTILINE),
        f"This is a PSLF .epc file. {_PSLF}",
    ),
)
_READ_AS_NAMED = (".m", ".mat", ".raw", ".rawx", ".csv", ".tsv", ".xlsx", ".json", ".dgs", ".uct")


def refuse_other_programs(data: bytes, suffix: str) -> None:
    if suffix in _BY_SUFFIX:
        raise InputError(_BY_SUFFIX[suffix])
    if suffix not in _READ_AS_NAMED and not data.startswith(b"PK"):
        for mark, message in _BY_TEXT:
            if mark.search(data, 0, 100_000):
                raise InputError(message)
