"""These faults of earlier releases can have reached the shards of a folder.

Each shard is stored with ``REVISION``; those of release 0.1.0 have none, and count as revision 0.
To retire more shards, raise it, add a ``Correction``, and return that from ``Job.corrections``.
"""

from typing import NamedTuple

REVISION = 2
#: Release 0.1.0 listed OPTINTER's sets with no size limit rightly on every graph that is smaller.
OPTINTER_AUDIT_SUSPECT_FROM = 9


class Correction(NamedTuple):
    #: This is the first revision without the fault.
    revision: int
    #: Shards of graphs with fewer vertices were not affected.
    from_nodes: int
    #: This says what was wrong, in words that fit into a note.
    subject: str


def corrections_of_audit(policy: object, has_size_limit: bool) -> list[Correction]:
    """Return the corrections that apply to the exact audit of a policy."""
    if policy in ("colouring", "shanmugam"):
        return [Correction(2, 2, f"audit of {policy}, which followed only one of its ties")]
    if has_size_limit or policy not in ("optinter", "optinter-post"):
        return []
    return [Correction(1, OPTINTER_AUDIT_SUSPECT_FROM, f"audit of {policy} with no size limit")]
