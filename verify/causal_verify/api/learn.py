"""``learn`` estimates the graph from a table of measurements."""

from collections.abc import Iterable, Mapping
from typing import Any

from causal_verify.api.documentation import documented
from causal_verify.limits import attempt
from causal_verify.results.plans import Estimate, estimate_of
from causal_verify.storage import PathLike


@documented
def learn_graph(
    data: Any,
    *,
    target_column: str | None = None,
    control: str | Iterable[str] | None = None,
    labels: str | Iterable[str] | Mapping[Any, Any] | None = None,
    unmeasured: str | None = None,
    conditions: Mapping[Any, Any] | Iterable[tuple[Any, Any]] | None = None,
    batch_column: str | None = None,
    variables: PathLike | Iterable[str] | None = None,
    ignore_columns: str | Iterable[str] | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    decimal: str | None = None,
    genes_as_rows: bool = False,
    sheet: str | None = None,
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
    data : path, data frame, dict of columns or AnnData
        A row for each sample, and a column for each variable. A file is delimited text, xlsx,
        Parquet or h5ad. docs/tables.md describes the tables and the options below.
    target_column : str, optional
        The column that names what was intervened on, joined by ``+``. It is ``targets`` by default.
        A cell that is blank, ``control``, ``ctrl`` or ``non-targeting`` marks an observation.
        A pattern such as ``I_{}`` names columns of 0 and 1, one for each target.
    control : str or iterable of str, optional
        Further labels that mark an observation. ``*`` stands for any text.
    labels : str, iterable of str or dict, optional
        The targets that labels stand for, as in ``{"1": "A", "2": "A+B"}``. In a pattern such as
        ``sg{}_*``, the target's name stands at ``{}``.
    unmeasured : {"drop", "observe"}, optional
        Whether a row with a target that is no variable is left out, or used without that target.
    conditions : dict or iterable of pairs, optional
        Further tables, each under the targets of all its rows, as in ``{"A+B": "double.csv"}``.
    batch_column : str, optional
        The column that names the batch of each row.
    variables : iterable of str or path, optional
        The variables to use, or a file of their names. The table may then have any size.
    ignore_columns : str or iterable of str, optional
        Columns that are not read.
    missing : str, number or iterable of them, optional
        Codes for a missing value. ``"none"`` says that values such as -999 were measured.
    decimal : {"point", "comma"}, optional
        The decimal mark. The other one may then mark thousands.
    genes_as_rows : bool
        Whether each variable is a row, and each sample a column.
    sheet : str, optional
        The sheet to read, if a workbook has several.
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
    >>> rain[300:] += 3
    >>> table = {"rain": rain, "wet": rain + noise, "targets": [""] * 300 + ["rain"] * 100}
    >>> print(learn_graph(table).graph)
    rain -> wet
    """
    # NumPy takes longer to load than most answers take.
    from causal_verify.learn.estimate import estimate
    from causal_verify.learn.intake import options as given
    from causal_verify.learn.reading import read_samples

    with attempt(time_limit) as work:
        options = given.TableOptions(
            target_column=target_column,
            encoding=encoding,
            control=given.words_of(control),
            labels=given.meanings_of(labels),
            unmeasured=unmeasured,
            batch_column=batch_column,
            variables=given.variables_of(variables, encoding),
            ignore_columns=frozenset(given.words_of(ignore_columns)),
            missing=given.codes_of(missing),
            decimal=decimal,
            genes_as_rows=genes_as_rows,
            sheet=sheet,
        )
        return estimate_of(estimate(*read_samples(data, options, conditions), adjust))
    return Estimate(status="unknown", stopped=work.stopped)
