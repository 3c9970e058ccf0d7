"""These rules cut a search short. docs/rules/ states and proves each under the same name.

A search asks a rule whether it ``applies`` wherever it could use it. The tests switch off one rule
at a time, and compare the answers. They also count its uses, so that an idle rule fails its test.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum


class Rule(Enum):
    TWINS = "Twins"
    EQUAL_PARTS = "Equal parts"
    UNUSED_ROOM = "Unused room"
    FAR_VERTICES = "Far vertices"
    ROOTS_OF_A_CLIQUE = "Roots of a clique"
    NAMED_SOURCE = "Named source"
    CLIQUE = "Clique"
    PLAN = "Plan"
    SIDE_BY_SIDE = "Side by side"
    SUM = "Sum"
    TREE = "Tree"
    COVER = "Cover"
    SMALL_SHAPES = "Small shapes"
    CORE = "Core"
    GROWN_CORE = "Grown core"
    LEARNED_CORE = "Learned core"
    TIGHT_CORE = "Tight core"
    CONVEX_SETS = "Convex sets"
    WORST_PARENTS = "Worst parents"
    SHARED_PARENTS = "Shared parents"
    CLOSED_PARENTS = "Closed parents"
    UNIVERSAL_VERTEX = "Universal vertex"
    CLIQUE_COUNT = "Clique count"
    REMOVAL = "Removal"
    ONE_APART = "One apart"
    WORK = "Work"
    CLIQUE_WEIGHTS = "Clique weights"
    SCHEDULE = "Schedule"
    HARDEST_PART = "Hardest part"
    WASTE = "Waste"
    HARD_OUTCOME = "Hard outcome"
    BACKLOG = "Backlog"
    ONE_BY_ONE = "One by one"
    HARD_SUBTREES = "Hard subtrees"
    WHOLE_CLIQUES = "Whole cliques"
    SUM_OF_MEANS = "Sum of means"
    QUICK_PARTS = "Quick parts"
    FLOORS = "Floors"
    SOURCE_FLOOR = "Source floor"
    WORK_OF_MEANS = "Work of means"
    WASTE_OF_MEANS = "Waste of means"
    SMALLER_SIDE = "Smaller side"
    LEAVES = "Leaves"
    SETTLING_MOVE = "Settling move"
    BEST_MOVES = "Best moves"
    SUM_OF_COSTS = "Sum of costs"
    SPLIT_EXPERIMENTS = "Split experiments"
    FLOORS_OF_COSTS = "Floors of costs"
    SEPARATION = "Separation"
    COVERED_EDGES = "Covered edges"
    CODES = "Codes"
    CODE_WEIGHTS = "Code weights"
    SPREAD_COVER = "Spread cover"
    SEPARATE_COSTS = "Separate costs"
    LEAST_COST = "Least cost"
    COVERED_FORESTS = "Covered forests"
    SUM_OF_FIGURES = "Sum of figures"
    PROFILES = "Profiles"
    MERGED_TIES = "Merged ties"
    INDEPENDENT_GROUPS = "Independent groups"
    NO_LUCK = "No luck"
    SMALL_REGRET = "Small regret"
    POLICY_BOUND = "Policy bound"
    SHARED_QUEUE = "Shared queue"
    TREE_COVER = "Tree cover"
    BRIDGES = "Bridges"
    LARGEST_CLIQUES = "Largest cliques"
    SETTLED_PARTS = "Settled parts"
    ENOUGH_ROUNDS = "Enough rounds"
    SUM_OF_ROUNDS = "Sum of rounds"
    HOPELESS_BATCHES = "Hopeless batches"
    LAST_EXPERIMENT = "Last experiment"
    FOCUSED_CLIQUE = "Focused clique"
    UNTOUCHED_PARTS = "Untouched parts"
    SHARED_ROOM = "Shared room"
    SEPARATE_BUDGETS = "Separate budgets"
    FORCED_TARGET = "Forced target"
    LATER_ROOM = "Later room"
    PACKED_PLANS = "Packed plans"
    FAILED_FIRST_SET = "Failed first set"
    LATER_SETS = "Later sets"
    SORTED_RUNS = "Sorted runs"
    FEW_COLOURS = "Few colours"
    SATURATION = "Saturation"
    ROW_ORDER = "Row order"
    SMALL_DEGREE = "Small degree"

    def __init__(self, title: str) -> None:
        self.on, self.uses = True, 0

    def applies(self, if_so: object = True) -> bool:
        """Say whether the rule is on and its condition ``if_so`` holds, and count that as a use."""
        if if_so and self.on:
            self.uses += 1
            return True
        return False


#: A rule that only refines another cannot work without it, and is switched off with it.
_REFINEMENTS = {
    Rule.WORK: [Rule.CLIQUE_WEIGHTS, Rule.WASTE],
    Rule.SCHEDULE: [Rule.BACKLOG],
    Rule.WORK_OF_MEANS: [Rule.WASTE_OF_MEANS],
    Rule.TREE_COVER: [Rule.BRIDGES],
}


@contextmanager
def switched_off(rule: Rule) -> Iterator[None]:
    """Searches that are made and run inside do without the rule. This holds for all threads."""
    rules = [each for each in (rule, *_REFINEMENTS.get(rule, ())) if each.on]
    for each in rules:
        each.on = False
    try:
        yield
    finally:
        for each in rules:
            each.on = True
