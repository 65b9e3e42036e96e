"""Crossover and mutation for each encoding.

Numbers get the two operators of NSGA-II (Deb et al. 2002), each with a distribution index n:

    simulated binary crossover:  child = middle ± beta (parent - middle)
        beta = u^(1 / (n + 1)) up to u = 1, then (1 / (2 - u))^(1 / (n + 1)), for u uniform on [0, 2]
    polynomial mutation:  child = parent ± (1 - (1 - u)^(1 / (n + 1))) range, for u uniform on [0, 1]

In the kernels, `children` has a row of genes for each plan, and is changed in place. `lower` and
`upper` are each gene's bounds, and `whole` says that genes are whole numbers.
"""

import numpy as np

from repro.core import Array, inner_kernel, kernel
from repro.core.draws import below, bits, uniform
from repro.core.elementary import log, power
from repro.core.encodings import Choice, Encoding, Integer, Mixed, Permutation


def usual_mutation(encoding: Encoding) -> float:
    """One gene a plan is drawn anew. A choice may then come out the same, which is no mutation."""
    changes = 1
    if isinstance(encoding, Choice):
        changes = (encoding.upper / (encoding.upper + 1)).sum() / encoding.size
    return min(0.5, changes / encoding.size)


def vary(
    encoding: Encoding,
    children: Array,
    crossover: float,
    mutation: float,
    stream: Array,
    spread: tuple[float, float] = (15, 20),
    bounded: bool = False,
) -> Array:
    """Cross neighbouring rows of parents, in place, then mutate each gene with chance `mutation`.

    Choices: uniform crossover, and a change to another option. Permutations: two-point order
    crossover, and a swap. Numbers: simulated binary crossover and polynomial mutation, whose
    distribution indices are `spread`; whole numbers are rounded, and a mutated one always moves.
    Numbers are clipped to their bounds, or, if `bounded`, drawn from distributions that end there.
    Each part of a mixed encoding is varied in its own way.
    """
    crossover, mutation = float(crossover), float(mutation)
    if isinstance(encoding, Mixed):
        for part, place in encoding.columns():
            genes: Array = np.ascontiguousarray(children[:, place], part.dtype)
            children[:, place] = vary(part, genes, crossover, mutation, stream, spread, bounded)
    elif isinstance(encoding, Choice):
        _vary_choices(children, encoding.upper, crossover, mutation, stream)
    elif isinstance(encoding, Permutation):
        _vary_permutations(children, crossover, mutation, stream)
    else:
        lower, upper = encoding.lower, encoding.upper
        whole = isinstance(encoding, Integer)
        bounded = bool(bounded)
        crossover_index, mutation_index = map(float, spread)
        _cross_numbers(children, lower, upper, whole, bounded, crossover, crossover_index, stream)
        _mutate_numbers(children, lower, upper, whole, bounded, mutation, mutation_index, stream)
    return children


@kernel
def _mutation_sites(genes: int, chance: float, stream: Array) -> Array:
    """Each of `genes` places with the given chance, found by skipping from one to the next.

    A skip is geometric: floor(log U / log(1 - chance)) for a uniform U. They are drawn in batches.
    """
    if chance >= 1:
        return np.arange(genes)
    sites = np.empty(genes, np.int64)
    found = 0
    site = -1
    skips = np.empty(8 + int(genes * chance * 0.6))
    while chance > 1e-15 and site < genes:
        for draw in range(len(skips)):
            skips[draw] = 1 - uniform(stream)
        mean_skip = -1 / log(1 - chance)
        for draw in range(len(skips)):  # on its own, this loop vectorises
            skips[draw] = -log(skips[draw]) * mean_skip
        for skip in skips:
            site += 1 + int(skip)
            if site >= genes:
                break
            sites[found] = site
            found += 1
    return sites[:found]


@kernel
def _vary_choices(
    children: Array, upper: Array, crossover: float, mutation: float, stream: Array
) -> None:
    """Uniform crossover, and a change to another of the options 0 .. upper."""
    count, size = children.shape
    for row in range(0, count - 1, 2):
        if uniform(stream) < crossover:
            for first in range(0, size, 64):
                coins = np.int64(bits(stream))
                for bit in range(min(64, size - first)):
                    one, other = np.uint64(row), np.uint64(row + 1)
                    gene = np.uint64(first + bit)
                    # An exchange by exclusive or needs no branch, so that the loop vectorises.
                    mask = -((coins >> bit) & 1)  # all bits or none
                    swap = (children[one, gene] ^ children[other, gene]) & mask
                    children[one, gene] ^= swap
                    children[other, gene] ^= swap
    for site in _mutation_sites(count * size, mutation, stream):
        row, gene = divmod(site, size)
        if upper[gene]:
            option = below(stream, upper[gene])  # among all options but one; the own is skipped
            children[row, gene] = option + (option >= children[row, gene])


@kernel
def _vary_permutations(children: Array, crossover: float, mutation: float, stream: Array) -> None:
    """Two-point order crossover, and a swap."""
    count, size = children.shape
    parents = np.empty((2, size), np.int64)
    kept = np.empty(size, np.bool_)
    for row in range(0, count - 1, 2):
        if uniform(stream) < crossover:
            one, other = below(stream, size), below(stream, size)
            first, last = min(one, other), max(one, other)
            for gene in range(size):
                parents[0, gene], parents[1, gene] = children[row, gene], children[row + 1, gene]
            for side in range(2):
                # Between the cuts the child keeps its genes; the rest take the mate's order.
                for gene in range(size):
                    kept[parents[side, gene]] = first <= gene <= last
                place = 0
                for gene in range(size):
                    if not kept[parents[1 - side, gene]]:
                        if place == first:
                            place = last + 1
                        children[row + side, place] = parents[1 - side, gene]
                        place += 1
    for site in _mutation_sites(count * size, mutation, stream):
        row, gene = divmod(site, size)
        other = (gene + 1 + below(stream, size - 1)) % size
        children[row, gene], children[row, other] = children[row, other], children[row, gene]


@kernel
def _cross_numbers(
    children: Array,
    lower: Array,
    upper: Array,
    whole: bool,
    bounded: bool,
    crossover: float,
    index: float,
    stream: Array,
) -> None:
    """Simulated binary crossover of half the genes."""
    # First list the sites: a coin picks each gene in which a crossed pair differs.
    count, size = children.shape
    rows = np.empty(count // 2 * size, np.int64)
    genes = np.empty(count // 2 * size, np.int64)
    found = 0
    coins = np.uint64(0)
    for row in range(0, count - 1, 2):
        if uniform(stream) < crossover:
            for gene in range(size):  # without a branch: a site is overwritten unless it counts
                coins = bits(stream) if gene % 64 == 0 else coins >> np.uint64(1)
                rows[found] = row
                genes[found] = gene
                differs = children[row, gene] != children[row + 1, gene]
                found += np.int64(coins & np.uint64(1)) & differs

    draws = np.empty(found)
    for site in range(found):
        draws[site] = 4 * uniform(stream) - 2  # ±u; the sign says which child goes which way
    betas = np.empty(found)
    for site in range(found):  # on its own, this loop vectorises
        betas[site] = _beta(abs(draws[site]), index)

    for site in range(found):
        row, gene = rows[site], genes[site]
        middle = (children[row, gene] + children[row + 1, gene]) / 2
        reach = (children[row, gene] - middle) * (1 if draws[site] > 0 else -1)
        for side in range(2):
            beta = betas[site]
            if bounded:  # leave out the draws that would pass the bound on this child's side
                room = upper[gene] - middle if reach > 0 else middle - lower[gene]
                chance_inside = 1 - power(abs(reach) / room, index + 1) / 2
                beta = _beta(abs(draws[site]) * chance_inside, index)
            value = middle + beta * reach
            if whole:
                value = np.rint(value)
            children[row + side, gene] = min(max(value, lower[gene]), upper[gene])
            reach = -reach


@inner_kernel
def _beta(u: float, index: float) -> float:
    """The children's distance over the parents', for u from 0 to 2."""
    base = u if u <= 1 else 1 / (2 - u + 1e-15)
    return power(base, 1 / (index + 1))


@kernel
def _mutate_numbers(
    children: Array,
    lower: Array,
    upper: Array,
    whole: bool,
    bounded: bool,
    mutation: float,
    index: float,
    stream: Array,
) -> None:
    """Polynomial mutation."""
    for site in _mutation_sites(children.size, mutation, stream):
        row, gene = divmod(site, children.shape[1])
        value = children[row, gene]
        span = upper[gene] - lower[gene]
        draw = 2 * uniform(stream) - 1  # ±u; the sign says which way
        u = abs(draw)
        if bounded:  # leave out the draws that would pass the bound
            room = upper[gene] - value if draw > 0 else value - lower[gene]
            u *= 1 - power(1 - room / span, index + 1)
        step = (1 - power(1 - u, 1 / (index + 1))) * span
        if whole:
            step = np.ceil(step)
        moved = value + step if draw > 0 else value - step
        children[row, gene] = min(max(moved, lower[gene]), upper[gene])
