"""This module goes from the samples to a graph, with the evidence for each of its edges."""

from dataclasses import replace

from causal_verify.errors import listing
from causal_verify.graphs.assessment import Assessment
from causal_verify.graphs.bits import mask_of
from causal_verify.graphs.graph import (
    UNDIRECTED,
    GraphBuilder,
    KnowledgeGraph,
    Study,
    as_options,
    origin_of,
    quoted,
    with_origin,
    with_pairs,
)
from causal_verify.learn import misfits
from causal_verify.learn.conditions import FEWEST_CONTROLS
from causal_verify.learn.essential import arcs_of, cut_arcs, doubtful_arcs, essential_arcs
from causal_verify.learn.evidence import Hearing
from causal_verify.learn.fitting import Fitting
from causal_verify.learn.levels import Levels
from causal_verify.learn.samples import Samples


def estimate(samples: Samples, builder: GraphBuilder, adjust: bool) -> KnowledgeGraph:
    fitting = Fitting(samples, adjust)
    working, conditions = fitting.working, fitting.conditions
    if conditions.lacks_controls and any(samples.rows):
        builder.note(
            f"with fewer than {FEWEST_CONTROLS} controls, experiments are compared with each "
            "other. An edge can then be missed, and a reagent that did nothing can go unnoticed"
        )
    doubtful = doubtful_arcs(fitting.parents, working, fitting.regressions)
    parents = list(fitting.parents)
    for cause, effect in doubtful:
        parents[effect] |= 1 << cause
    hearing = Hearing(fitting, parents)
    dag = arcs_of(hearing.parents)
    if doubtful := [arc for arc in doubtful if arc in dag]:
        shown = listing([" -- ".join(quoted(samples.names[v]) for v in arc) for arc in doubtful])
        reason = "They are kept, since leaving out a true edge can reverse an arrow beside it"
        builder.note(f"the evidence is weak for these edges: {shown}. {reason}")

    observed = essential_arcs(dag, (), working)
    known = essential_arcs(dag, cut_arcs(dag, working), working)
    grounds = {}
    for ground, arcs in (
        ("implied", known),
        ("given", observed),
        ("measured", hearing.with_verdict("supported")),
    ):
        grounds.update(dict.fromkeys(as_options(arcs), ground))

    levels = fitting.levels
    if hearing.parents != fitting.parents:
        levels = Levels(conditions, hearing.parents)
    found = [
        *fitting.misfits,
        *misfits.of_targets(conditions, fitting.actions),
        *hearing.hidden_causes(),
        *misfits.of_mechanisms(conditions, levels, hearing.parents),
    ]
    if found:
        kinds = ", ".join(dict.fromkeys(each["kind"] for each in found))
        builder.note(f"the rows contradict assumptions of the estimate; see its misfits ({kinds})")
    unmoved = mask_of(action.target for action in fitting.actions)
    unmoved &= ~mask_of(action.target for action in fitting.actions if action.changed)
    assessment = Assessment(hearing.evidence(known), found, fitting.adjustments, unmoved)

    graph, observations = builder.build(), len(samples.rows.get(0, ()))
    experiments = sum(map(bool, samples.rows))
    study = Study(len(samples.values), observations, experiments, samples.column, assessment)
    pairs = dict.fromkeys(sorted(as_options(dag)), UNDIRECTED) | as_options(known)
    origin = replace(origin_of(graph), grounds=grounds, study=study)
    return with_origin(with_pairs(graph, pairs), origin)
