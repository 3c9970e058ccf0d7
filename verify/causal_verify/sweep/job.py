"""A sweep is this job for ``exhaust``. Nothing is compiled until a worker counts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from causal_verify.exhaust.corrections import Correction, corrections_of_audit
from causal_verify.exhaust.shards import Job
from causal_verify.exhaust.tally import Tally
from causal_verify.policies.custom import is_users_policy
from causal_verify.policies.table import policy_named
from causal_verify.sweep.settings import SweepSettings

if TYPE_CHECKING:
    from causal_verify.graphs.compiled import Ints


#: On fewer vertices the kernel decides every graph without an audit (docs/rules/sweeps.md).
_FIRST_SIZE_AUDITED = 15


@dataclass(frozen=True)
class SweepJob(Job):
    asked: SweepSettings

    def settings(self) -> dict[str, object]:
        asked = self.asked
        name = policy_named(asked.policy, asked.max_size).name
        return {"method": asked.method, "max_size": asked.max_size, "policy": name}

    def users_functions(self) -> list[str]:
        return [str(self.settings()["policy"])] if is_users_policy(self.asked.policy) else []

    def corrections(self) -> list[Correction]:
        found = corrections_of_audit(self.asked.policy, self.asked.max_size is not None)
        if self.asked.is_compiled(_FIRST_SIZE_AUDITED):
            return [fault._replace(from_nodes=_FIRST_SIZE_AUDITED) for fault in found]
        return found

    def shard_count(self, size: int) -> int:
        return 1 << max(0, 3 * (size - 10) if self.asked.is_compiled(size) else 2 * (size - 6))

    def is_light(self, size: int) -> bool:
        return self.asked.is_compiled(size)

    def count(self, graphs: "Ints", tally: Tally) -> None:
        from causal_verify.sweep.count import count_graphs

        count_graphs(self.asked, graphs, tally)
