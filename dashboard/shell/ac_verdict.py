"""The AC check's verdict under the headline, and the button that makes a plan operable."""

from dash import Dash, html

from dashboard.server.ac_checks import ac_standing
from dashboard.server.workspace import Workspace
from dashboard.shell.commands import accept, action
from dashboard.shell.fields import Fields
from dashboard.shell.polling import watch
from ppsr_core.case.rules import operable_edits
from ppsr_core.plan.ac_check import AcOutcome

_OPERABLE = "Take 5 min to close each line, and keep every voltage and Mvar within its limits"


def verdict_line() -> html.P:
    return html.P(id="ac-verdict")


def operable_button() -> html.Button:
    return action(
        "Make it operable", make_operable, primary=True, id="operable", title=_OPERABLE, hidden=True
    )


def make_operable(workspace: Workspace, fields: Fields) -> None:
    workspace.apply(*operable_edits(workspace.snapshot().case))


def register(app: Dash) -> None:
    accept(app, make_operable)
    # assets/verdict.js writes the words, which travel in the poll's reply.
    watch(app, "verdict-changed", _verdict, urgent=True)


def _verdict(workspace: Workspace) -> tuple[str, str, str, bool]:
    """The words, their tone, the details, and whether to offer the button."""
    now, (check, why_not) = workspace.snapshot(), ac_standing(workspace)
    if now.current is None:
        return "", "muted", "", False
    if why_not:
        return "No AC check is possible.", "muted", why_not, False
    can_offer = bool(operable_edits(now.case))
    if check is None:
        words = "The AC check follows the solve." if now.state.busy else "Checking voltages…"
        return words, "muted", "", can_offer
    if check.outcome is AcOutcome.FAILED:
        return f"AC check failed. {check.first_fault}.", "bad", f"{check.verdict}.", can_offer
    if check.outcome is AcOutcome.PASSED:
        return "AC check passed.", "good", f"{check.verdict}.", can_offer
    return f"{check.verdict}.", "muted", "", can_offer
