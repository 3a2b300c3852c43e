"""When `stop_early` looks: between two rounds it tests each edge's frequency so far, and lets decided targets stop."""

FIRST = 100  # replicates
CONTROL_REPLICATES = 20  # at most, in each control of the consensus


def looks(replicates: int) -> list[int]:
    """The numbers of replicates after which a target can stop, short of them all."""
    return [FIRST << doublings for doublings in range((max(replicates - 1, 0) // FIRST).bit_length())]


def look_before(replicates: range) -> int:
    """The look that chose the targets of these replicates, or 0 in the first round."""
    return max(looks(replicates.start + 1), default=0)
