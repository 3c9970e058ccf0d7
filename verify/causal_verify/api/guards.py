"""These checks refuse, before a search starts, an output that would replace one of its inputs."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from causal_verify.errors import InputError
from causal_verify.policies.custom import load_function
from causal_verify.storage import PathLike, require_replaceable, same_file

_FOLDER_FILES = ("settings.json", "summary.json", "shard-*.json")


def policies_in(expressions: Iterable[object]) -> list[str]:
    """List the policies and functions that these name. A mistyped one is reported when used."""
    policies: list[str] = []
    for text in (text for text in expressions if isinstance(text, str)):
        from causal_verify.conjecture.expression import Expression
        from causal_verify.conjecture.terms import names_a_function

        if names_a_function(text):
            policies.append(text)
        with suppress(InputError):
            policies += [policy for policy, _ in Expression(text).audits]
    return policies


def require_spares_policies(output: PathLike, policies: Iterable[str]) -> None:
    """Refuse an output that is the source of a ``module:function``, or any other input.

    Only importing a policy tells all the files that it comes from.
    """
    for policy in policies:
        if ":" in policy and os.path.isfile(output):
            try:
                load_function(policy, "the function")
            except InputError as error:
                # A policy may be installed on the workers of a cluster alone.
                missing = getattr(error.__cause__, "name", None)
                module = os.path.basename(policy.rpartition(":")[0].removesuffix(".py"))
                if not f"{module}.".startswith(f"{missing}."):
                    raise
    require_replaceable(output)


def require_outside_folder(option: str, path: PathLike, out: PathLike | None) -> None:
    """Refuse a path that leads to the folder ``out``, or to a file that a run keeps there."""
    if out is None:
        return
    real = Path(os.path.realpath(path))
    kept = (file for pattern in _FOLDER_FILES for file in Path(out).glob(pattern))
    if (
        same_file(path, out)
        or (same_file(real.parent, out) and any(map(real.match, _FOLDER_FILES)))
        or (real.exists() and any(same_file(real, file) for file in kept))
    ):
        raise InputError(f"{option} {path} and --out {out} would overwrite each other's files")
