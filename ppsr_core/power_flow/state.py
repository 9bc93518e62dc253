from ppsr_core.case.ac_state import AcState, Voltages  # noqa: F401
