/* Add-compare-select with one frame in each lane. It needs no shuffles and takes any trellis. */

/* Store the decisions of `states` states, pushed into each lane's word. */
INLINE void store_decisions(int metric, uint16_t *decisions, vec word, int states)
{
    word = (vec)((vecu16)word >> (16 - states));
    if (metric == CV_INT16)
        memcpy(decisions, &word, sizeof word);
    else
        store_halves(decisions, word);
}

/* One step for k = 1, `block` states at a time. `places` points to each branch's cost. */
INLINE void step_butterflies(int metric, int symmetric, int block, uint32_t states,
                             const vec *const *places, const vec *old, vec *new,
                             uint16_t *decisions)
{
    const vec *high = old + states / 2;
    for (const vec *end = high; old < end; decisions += LANES(metric)) {
        vec word = {0};
#pragma GCC unroll 8
        for (int j = 0; j < block / 2; j++) {
            vec costs[4], chosen[2];
            for (int branch = 0; branch < (symmetric ? 2 : 4); branch++)
                costs[branch] = **places++;
            butterfly(metric, symmetric, costs, old[j], high[j], new + 2 * j, chosen);
            word = push(push(word, chosen[0]), chosen[1]);
        }
        store_decisions(metric, decisions, word, block);
        old += block / 2, high += block / 2, new += block;
    }
}

/* One step for any k. */
INLINE void step_branches(int metric, int n, int k, const cv_trellis *trellis, uint32_t closed,
                          const vec *tables, const vec *old, vec *new, uint16_t *decisions)
{
    const uint32_t states = trellis->states, block = states < 16 ? states : 16;
    const uint32_t *branch_previous = trellis->branch_previous;
    const uint32_t *branch_output = trellis->branch_output;
    for (uint32_t first = 0; first < states; first += block, decisions += LANES(metric)) {
        vec branches[16];
        for (uint32_t i = 0; i < block; i++) {
            const uint32_t previous = trellis->previous[first + i],
                           word = trellis->output[first + i];
            vec best =
                add(metric, old[previous], branch_cost(metric, tables, n, word ^ branch_output[0]));
            vec chosen = {0};
            for (uint32_t branch = 1; branch < 1u << k; branch++) {
                if (branch & closed)
                    continue;
                vec cost = branch_cost(metric, tables, n, word ^ branch_output[branch]);
                vec rival = add(metric, old[previous ^ branch_previous[branch]], cost);
                chosen = choose(above(metric, best, rival), splat(CV_INT16, branch), chosen);
                best = least(metric, best, rival);
            }
            new[first + i] = best;
            branches[i] = chosen;
        }
        for (int input = 0; input < k; input++) {
            vec word = {0};
            for (uint32_t i = 0; i < block; i++)
                word = push(word, has_bit((vecu16)branches[i], input));
            store_decisions(metric, decisions + input * (states / block) * LANES(metric), word,
                            block);
        }
    }
}

INLINE void run_frames(int metric, int n, int symmetric, int butterflies, cv_run *run, int steps)
{
    const cv_trellis trellis = *run->trellis;
    const uint8_t *keep = run->keep;
    const ptrdiff_t stride = run->stride;
    vec *tables = run->scratch, *old = run->metrics, *new = run->spare;
    const vec *value = tables + cv_table_entries(n);
    const vec *places[2 * CV_SMALL_STATES], **place = places;
    for (uint32_t state = 0; butterflies && state < trellis.states; state += 2)
        for (int branch = 0; branch < (symmetric ? 2 : 4); branch++)
            *place++ = tables + (trellis.output[state] ^ shape_of(&trellis).flips[branch]);

    for (uint16_t *decisions = run->decisions; steps--; decisions += stride) {
        for (int output = 0; output < n; output++)
            tabulate(metric, tables, output, !keep || *keep++ ? *value++ : (vec){0});
        if (butterflies && trellis.states >= 16)
            step_butterflies(metric, symmetric, 16, trellis.states, places, old, new, decisions);
        else if (butterflies)
            step_butterflies(metric, symmetric, trellis.states, trellis.states, places, old, new,
                             decisions);
        else if (trellis.k == 2 && n <= CV_GROUP && !run->closed)
            step_branches(metric, n, 2, &trellis, 0, tables, old, new, decisions);
        else
            step_branches(metric, n, trellis.k, &trellis, run->closed, tables, old, new, decisions);
        vec *spare = old;
        old = new, new = spare;
    }
    run->metrics = old, run->spare = new;
}

INLINE int advance_frames(int metric, cv_run *run, int steps)
{
    const cv_trellis *trellis = run->trellis;
    if (stage(metric, 1, run, (vec *)run->scratch + cv_table_entries(trellis->n)))
        return 1;
    /* The usual shapes of code get a copy of the loop with their constants in it. */
    if (trellis->k > 1 || trellis->memory == 0 || trellis->n > CV_GROUP)
        run_frames(metric, trellis->n, 0, 0, run, steps);
    else if (!is_symmetric(trellis))
        run_frames(metric, trellis->n, 0, 1, run, steps);
    else if (trellis->n == 2)
        run_frames(metric, 2, 1, 1, run, steps);
    else if (trellis->n == 3)
        run_frames(metric, 3, 1, 1, run, steps);
    else
        run_frames(metric, trellis->n, 1, 1, run, steps);
    normalise(metric, run, trellis->states, 1);
    return 0;
}

/* The metrics are normalised, so the best state is the first with a metric of zero. */
INLINE void best_states(int metric, const cv_run *run, uint32_t *states)
{
    const vec *metrics = run->metrics;
    vec best = {0};
    for (uint32_t state = run->trellis->states; state--;)
        best = choose(above(metric, metrics[state], (vec){0}), best, splat(metric, state));
    for (int lane = 0; lane < LANES(metric); lane++)
        states[lane] = metric == CV_INT16 ? ((vecu16)best)[lane] : ((vec32)best)[lane];
}
