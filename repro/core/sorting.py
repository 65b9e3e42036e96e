"""Sorting inside kernels."""

import numpy as np

from repro.core.jit import Array, kernel


@kernel
def argsort(keys: Array, order: Array) -> None:
    """Fill in `order` with the places of the `keys`, least first; equal ones keep their order.

    Most of a generation would go on mispredicted comparisons, so keys are first dealt into evenly
    spaced buckets, which leaves little for an insertion sort to do.
    """
    count = len(keys)
    low, high = 1e300, -1e300  # of the finite keys; the others get a bucket at each end
    for key in keys:
        if abs(key) < 1e300:
            low, high = min(low, key), max(high, key)
    buckets = 3 * count
    stretch = buckets / (high - low) if high - low > 1e-290 else 1.0
    bucket = np.empty(count, np.uint32)
    for row in range(count):
        position = (keys[row] - low) * stretch + 1
        bucket[row] = min(position, buckets + 1.0) if position > 0 else 0.0  # also for NaN

    # A counting sort by bucket.
    starts = np.zeros(buckets + 4, np.uint32)
    for row in range(count):
        starts[bucket[row] + np.uint32(1)] += 1
    total = np.uint64(0)
    for place in range(buckets + 3):
        total += starts[place]
        starts[place] = total
    for row in range(count):
        order[starts[bucket[row]]] = row
        starts[bucket[row]] += 1

    # The insertion sort, which gives way to a merge sort before it can take quadratic time.
    moves_left = 40 * count
    largest = -np.inf
    for place in range(count):
        row = order[place]
        if keys[row] < largest:
            hole = place
            while hole > 0 and keys[order[hole - 1]] > keys[row]:
                order[hole] = order[hole - 1]
                hole -= 1
            order[hole] = row
            moves_left -= place - hole
            if moves_left < 0:  # the keys are bunched
                for index, ranked in enumerate(np.argsort(keys, kind="mergesort")):
                    order[index] = ranked
                return
        largest = max(largest, keys[row])
