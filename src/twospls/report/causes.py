"""What the report shows of fine-mapping."""

from typing import Any

from twospls.report.content import Results
from twospls.results import split_names

MOST_HOTSPOTS, _MOST_CANDIDATES = 50, 6


def causes(results: Results, top_edges: int) -> dict[str, Any] | None:
    """None if fine-mapping is off."""
    if (fdr := results.finemap_fdr) is None:
        return None
    pairs, hotspots = results.tables["finemapped"], results.tables["hotspots"].head(MOST_HOTSPOTS).to_dict("records")
    for hotspot in hotspots:
        genes, shares = split_names(hotspot["candidates"]), map(float, split_names(hotspot["probabilities"]))
        hotspot["candidates"] = list(zip(genes, shares, strict=True))[:_MOST_CANDIDATES]
    passed = pairs[pairs["q_value"] <= fdr]
    return {
        "fdr": fdr,
        "passed": len(passed),
        "regulators": passed["regulator"].nunique(),
        "edges": passed.head(top_edges).to_dict("records"),
        "hotspots": hotspots,
    }
