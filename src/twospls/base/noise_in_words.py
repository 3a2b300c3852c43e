"""The sentence in which the log, the terminal and the report say what `decorrelate` did."""

from collections.abc import Mapping


def taken_out(noise: Mapping[str, float] | None) -> str:
    """What `decorrelate` found and did, from the entry `noise` of provenance.json."""
    if noise is None:
        return "The network takes the samples to be independent, as `decorrelate` is false."
    directions = noise["shared_directions"]
    found = ["kinship"] * bool(noise["kinship"])
    found += [f"{directions:,} direction{'s' * (directions != 1)} of shared noise"] * bool(directions)
    if not found:
        return "The data show neither relatives nor shared noise, so the network needed no correction."
    return f"Before the network was fitted, the samples were freed of {' and of '.join(found)}."
