"""The process that reads one model with pypowsybl, and then ends."""

import faulthandler
import gc
import os
import pickle
import re
import sys
from pathlib import Path

from ppsr_core.case.errors import InputError
from ppsr_core.files.grid import Grid
from ppsr_core.files.reading.limits import MOST_SECONDS
from ppsr_core.files.reading.powsybl import TITLES, Model
from ppsr_core.files.reading.powsybl_network import network_grid
from ppsr_core.files.reading.text import tidy

_PARAMETERS = {"dgs": {"powerfactory.import.geodata": "true"}}
_WITH_PLACES = {"iidm.import.cgmes.post-processors": "cgmesGLImport"}
_ADVICE = {
    "zip": "Open its EQ, SSH and TP files and the boundary set together.",
    "dgs": "Export it as DGS 5 in ASCII, with the types of its equipment.",
}


def model_grid(name: str, model: Model, folder: str) -> tuple[Grid, list[str]]:
    import pypowsybl

    path = Path(folder, f"grid.{model.suffix}")
    path.write_bytes(model.data)
    try:
        network = pypowsybl.network.load(path, _PARAMETERS.get(model.suffix))
        # Asked for places, pypowsybl drops the loads and switch states of a CGMES 3 model.
        placed = pypowsybl.network.load(path, _WITH_PLACES) if model.has_places else network
        grid, notes = network_grid(
            name, network, model, placed.get_extensions("substationPosition")
        )
    except (pypowsybl.PyPowsyblError, UnicodeError) as error:
        cause = re.sub(r"\b(?:[a-z]\w*\.)+\w+(?:Exception|Error)\b:? *", "", str(error))
        cause = tidy(cause.replace(folder, "")[:400]).rstrip(".") or "it is damaged"
        message = f"pypowsybl cannot read this {TITLES[model.suffix]} file: {cause}."
        raise InputError(f"{message} {_ADVICE.get(model.suffix, '')}".strip()) from None
    return grid, model.notes + notes


def main() -> None:
    # This ends a hang even if the parent has gone.
    faulthandler.dump_traceback_later(MOST_SECONDS + 5, exit=True)
    # What the library prints must not land in the answer.
    reply = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # pypowsybl would load pandapower, if that is installed, which takes seconds.
    sys.modules["pandapower"] = None  # type: ignore[assignment]
    gc.disable()
    answer: tuple[Grid, list[str]] | InputError
    try:
        answer = model_grid(*pickle.load(sys.stdin.buffer))
    except InputError as error:
        answer = error
    except ImportError as error:
        answer = InputError(f"pypowsybl is installed, but does not load: {error}.")
    with reply:
        pickle.dump(answer, reply)


if __name__ == "__main__":
    main()
