"""The compiled game finds the quantities of chordal graphs, with one table for what it learns.

table.py holds the graph and what is known about its subgraphs, and outcomes.py plays an experiment.
The other modules each ask one kind of question, and runner.py calls them from Python. A kernel may
give up, and then the general searches answer.
"""

#: A kernel takes a vertex set for a positive integer.
MAX_VERTICES = 62
#: With no more DAGs than this, a total of experiments times a size limit fits into 62 bits.
MOST_DAGS = 1 << 50
#: These are the columns of counts.py. No other kernel has more.
COUNTS = (
    "nodes",
    "edges",
    "clique",
    "cliques",
    "bound",
    "cover",
    "independence",
    "simplicial",
    "min_degree",
    "max_degree",
)
#: These policies have a kernel if their size limit is 1. Its setting is the place in this list.
ONE_TARGET_POLICIES = (
    "random",
    "highest-degree",
    "max-cut",
    "central",
    "minimax",
    "entropy",
    "opt-single",
    "optinter",
    "optinter-post",
    "shanmugam",
    "colouring",
    "choo",
    "separator",
)
