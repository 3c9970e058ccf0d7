"""``learn`` estimates the graph from a table of measurements."""

from typing import Any

from causal_verify.api.documentation import documented
from causal_verify.limits import attempt
from causal_verify.results.plans import Estimate, estimate_of


@documented
def learn_graph(
    data: Any,
    *,
    target_column: str | None = None,
    encoding: str | None = None,
    adjust: bool = True,
    time_limit: float | None = None,
) -> Estimate:
    """Estimate a graph from observations and experiments, under a linear Gaussian model.

    The graph is the interventional essential graph of the best-scoring DAG that was found, with any
    weak edge on whose absence an arrow would rest. It can be wrong: docs/laboratory.md has
    the assumptions and the error rates.

    Parameters
    ----------
    data : path, data frame or dict of columns
        A row for each sample, and a column for each variable.
    target_column : str, optional
        The column that names what was intervened on, joined by ``+``. It is ``targets`` by default.
        A cell that is blank, ``control``, ``ctrl`` or ``non-targeting`` marks an observation.
    adjust : bool
        Whether the rows may be adjusted where they call for it, as by centring each batch.

    Returns
    -------
    Estimate
        Its ``graph`` can go to any other function, whose result then says that it is an estimate.
        A ``UserWarning`` names the rows and columns that were left out.

    References
    ----------
    A. Hauser and P. Buehlmann, Characterization and greedy learning of interventional Markov
    equivalence classes of directed acyclic graphs, JMLR 2012.

    B. Andrews, J. Ramsey, R. Sanchez-Romero, J. Camchong and E. Kummerfeld, Fast scalable and
    accurate discovery of DAGs using the best order score search and grow-shrink trees, NeurIPS
    2023.

    Examples
    --------
    >>> import numpy as np
    >>> rain, noise = np.random.default_rng(0).normal(size=(2, 400))
    >>> table = {"rain": rain, "wet": rain + noise, "targets": [""] * 300 + ["rain"] * 100}
    >>> print(learn_graph(table).graph)
    rain -> wet
    """
    # NumPy takes longer to load than most answers take.
    from causal_verify.learn.estimate import estimate
    from causal_verify.learn.reading import read_samples

    with attempt(time_limit) as work:
        return estimate_of(estimate(*read_samples(data, target_column, encoding), adjust))
    return Estimate(status="unknown", stopped=work.stopped)
