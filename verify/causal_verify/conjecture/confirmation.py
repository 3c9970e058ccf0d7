"""Each find comes with this record of how well it was checked."""

from dataclasses import dataclass, field

#: A second method can be a thousand times slower than the first, so it is given up after this.
MOST_SECONDS = 10.0


@dataclass(frozen=True)
class Confirmation:
    #: False if the second computation was given up, or the run ended before it.
    twice: bool = False
    #: Two methods that share no search agree on these.
    two_methods: list[str] = field(default_factory=list)
    #: These were computed again, but not by a method that is known to be another.
    one_method: list[str] = field(default_factory=list)
