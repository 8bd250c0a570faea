# The other direction: a vertex that is not settled looks for its best neighbour. Undirected only.

cdef enum:
    AHEAD = 4  # Vertices between the stages of the prefetch pipeline.
    LIKELY = 12  # Heads whose labels are fetched ahead, at most.


cdef void pull_round(
    Stepper stepper, uint64_t nearest, key_t* label, const weight_t* weight
) noexcept nogil:
    """Lower the label of each doubtful vertex to its best neighbour's offer.

    Neighbours whose labels are below `nearest` have made their offers already, so a row is left at
    the first arc that is too heavy to help from there. A vertex stays doubtful only if a neighbour
    beyond the horizon might yet help it. Those whose labels fell are listed in `changed`.
    """
    cdef const int64_t* offsets = stepper.offsets
    cdef const uint32_t* head = stepper.head
    cdef uint32_t* doubtful = stepper.doubtful
    cdef int64_t head_step = stepper.head_step, weight_step = 8 // sizeof(weight_t)
    cdef int64_t i, arc, end, count = stepper.doubts, kept = 0, changes = 0, work = 0, mass = 0
    cdef key_t best, offer, hope, low = <key_t>nearest, horizon = <key_t>stepper.horizon
    cdef key_t usual = horizon + (horizon - low)
    cdef uint32_t slot, parent

    for i in range(count):
        if i + 2 * AHEAD < count:
            arc = offsets[doubtful[i + 2 * AHEAD]]
            prefetch(&head[head_step * arc])
            prefetch(&weight[weight_step * arc])
            slot = doubtful[i + AHEAD]
            arc, best = offsets[slot], min(label[slot], usual)
            end = min(offsets[slot + 1], arc + LIKELY)
            prefetch(&label[head[head_step * arc]])
            arc += 1
            while arc < end and plus(low, weight[weight_step * arc]) < best:
                prefetch(&label[head[head_step * arc]])
                arc += 1

        slot, parent = doubtful[i], 0
        arc, end = offsets[slot], offsets[slot + 1]
        best = hope = label[slot]
        while arc < end and plus(low, weight[weight_step * arc]) < best:
            offer = label[head[head_step * arc]]
            hope = min(hope, plus(horizon, weight[weight_step * arc]) if offer > horizon else hope)
            offer = plus(offer, weight[weight_step * arc])
            parent = head[head_step * arc] if offer < best else parent
            best = min(best, offer)
            arc += 1
        work += arc - offsets[slot]
        if best < label[slot]:
            label[slot], stepper.parent[slot], stepper.changed[changes] = best, parent, slot
            changes += 1
            mass += end - offsets[slot]
        doubtful[kept] = slot
        kept += hope < best
    stepper.doubts, stepper.changes, stepper.changed_arcs = kept, changes, mass
    stepper.relaxations += work


cdef inline int64_t either(
    Stepper stepper, Request* frontier, int64_t count, uint64_t nearest,
    key_t* label, weight_t* weight,
) noexcept nogil:
    if frontier:
        return relax(stepper, frontier, count, label, weight)
    pull_round(stepper, nearest, label, weight)
    return 0
