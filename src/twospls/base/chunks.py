"""How work is cut into jobs. It depends on the config alone, so the DAG is static."""


def chunk_names(chunks: int) -> list[str]:
    return [f"{number}-of-{chunks}" for number in range(1, chunks + 1)]


def chunk_range(name: str, size: int) -> range:
    """The named chunk's even share of `size` items. With more chunks than items, some are empty."""
    number, chunks = map(int, name.split("-of-"))
    return range((number - 1) * size // chunks, number * size // chunks)


def replicate_range(name: str) -> range:
    """The replicates "first-last", counted from 0."""
    first, last = map(int, name.split("-"))
    return range(first - 1, last)
