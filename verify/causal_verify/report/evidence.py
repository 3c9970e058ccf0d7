"""This module words how far the rows of a table bear out an estimated graph."""

from collections.abc import Collection, Sequence

from causal_verify.errors import listing
from causal_verify.graphs.assessment import EdgeEvidence, Misfit
from causal_verify.graphs.graph import quoted

_HEADINGS = {
    "skew": "Skew",
    "batch": "Batches",
    "unchanged": "A target that did not change",
    "partial": "A target that is only shifted",
    "hidden": "A hidden cause",
    "refuted": "A refuted arrow",
    "curve": "A curve",
    "unstable": "A slope that varies",
    "off-target": "An effect off target",
}
_PLACES_SHOWN = 6


def edge(evidence: EdgeEvidence) -> str:
    mark = "->" if evidence["directed"] else "--"
    return f"{quoted(evidence['from'])} {mark} {quoted(evidence['to'])}"


def effect(evidence: EdgeEvidence) -> str:
    if evidence["effect"] is None:
        return ""
    return f"{evidence['effect']:.3g} \u00b1 {evidence['error']:.2g}"


def evidence_table(evidence: Sequence[EdgeEvidence]) -> tuple[list[str], list[list[str]]]:
    """Tabulate the edges that experiments bear on, the refuted and the unclear ones first."""
    order = ["refuted", "unclear", "supported"]
    shown = sorted(
        (e for e in evidence if e["verdict"] in order), key=lambda e: order.index(e["verdict"])
    )
    notes = {"refuted": "dropped from the graph"}
    rows = [
        [edge(e), e["verdict"], effect(e), e["reason"] or notes.get(e["verdict"], "")]
        for e in shown
    ]
    return ["edge", "verdict", "effect \u00b1 error", ""], rows


def misfit_lines(misfits: Sequence[Misfit]) -> list[str]:
    """Give each kind one line, with its first few places and its advice."""
    lines = []
    for kind, advice in {each["kind"]: each["advice"] for each in misfits}.items():
        places = [each["where"] for each in misfits if each["kind"] == kind]
        where = "; ".join(places[:_PLACES_SHOWN])
        if len(places) > _PLACES_SHOWN:
            where += f"; and {len(places) - _PLACES_SHOWN} more, which --json lists"
        lines.append(f"{_HEADINGS[kind]}: {where}. {advice}")
    return lines


def what_is_left(evidence: Sequence[EdgeEvidence], unmoved: Collection[str]) -> list[str]:
    """Say for the arrows that no experiment supports why that is, and what would help."""
    reasons: dict[str, list[str]] = {}
    for each in evidence:
        reason = "the cause has not been a target apart from its effect; --confirm plans that"
        if (cause := quoted(each["from"])) in unmoved:
            reason = f"no experiment has visibly changed {cause}; try another reagent"
        reason = each["reason"] or reason
        reasons.setdefault(reason, []).append(edge(each))
    return [f"{listing(edges)}: {reason}." for reason, edges in reasons.items()]
