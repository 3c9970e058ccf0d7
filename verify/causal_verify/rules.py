"""The rules that cut a search short. docs/rules.md states and proves each under the same name.

A search reports each use, so that the test of a rule can fail if the rule never fired.
"""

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
    UNIVERSAL_VERTEX = "Universal vertex"
    CLIQUE_COUNT = "Clique count"
    WORK = "Work"
    CLIQUE_WEIGHTS = "Clique weights"
    SCHEDULE = "Schedule"
    HARDEST_PART = "Hardest part"
    WASTE = "Waste"
    SUM_OF_MEANS = "Sum of means"
    QUICK_PARTS = "Quick parts"
    FLOORS = "Floors"
    SEPARATION = "Separation"
    COVERED_EDGES = "Covered edges"
    CODES = "Codes"
    SPREAD_COVER = "Spread cover"
    SEPARATE_COSTS = "Separate costs"
    LEAST_COST = "Least cost"
    SUM_OF_FIGURES = "Sum of figures"
    PROFILES = "Profiles"
    MERGED_TIES = "Merged ties"
    INDEPENDENT_GROUPS = "Independent groups"
    NO_LUCK = "No luck"
    SMALL_REGRET = "Small regret"
    POLICY_BOUND = "Policy bound"
    SHARED_QUEUE = "Shared queue"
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
    PACKED_PLANS = "Packed plans"
    FEW_COLOURS = "Few colours"

    def __init__(self, title: str) -> None:
        self.uses = 0

    def fire(self, if_so: object = True) -> None:
        if if_so:
            self.uses += 1
