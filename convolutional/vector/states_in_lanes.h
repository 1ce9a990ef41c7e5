/* Add-compare-select for one frame of a rate 1/n code, with its states across the lanes.
 *
 * The output is linear in the state. So a lane's number flips a fixed set of outputs, and one
 * table of costs, built from values with those signs flipped, serves every vector of states. */

enum { REGISTER_PAIRS = 2 };

/* The lane that each 16-bit word belongs to, for 16-bit and for 32-bit metrics. */
static const uint16_t lane_numbers[2][CV_MAX_LANES] = {
    {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
     16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31},
    {0, 0, 1, 1, 2,  2,  3,  3,  4,  4,  5,  5,  6,  6,  7,  7,
     8, 8, 9, 9, 10, 10, 11, 11, 12, 12, 13, 13, 14, 14, 15, 15},
};

/* The masks of the lanes in which each output is flipped. */
INLINE void find_flips(int metric, int n, const uint32_t *output, vec *flipped)
{
    for (int j = 0; j < n; j++) {
        flipped[j] = (vec){0};
        for (int bit = 0; 1 << bit < LANES(metric); bit++) {
            vec lanes_with_bit = has_bit((vecu16)load(lane_numbers[metric != CV_INT16]), bit);
            flipped[j] ^= lanes_with_bit & splat(metric, -(int)(output[2 << bit] >> j & 1));
        }
    }
}

/* With `in_registers`, `pairs` is a constant, and no metric waits on a store to memory. */
INLINE void run_states(int metric, int n, int symmetric, int in_registers, size_t pairs,
                       cv_run *run, int steps)
{
    const int lanes = LANES(metric);
    const butterfly_shape shape = shape_of(run->trellis);
    const uint32_t *output = run->trellis->output;
    const uint8_t *keep = run->keep;
    const ptrdiff_t stride = run->stride;
    vec *tables = run->scratch, *old = run->metrics, *new = run->spare;
    const char *value = (const char *)(tables + cv_table_entries(n));
    vec flipped[32], held[2 * REGISTER_PAIRS], next[2 * REGISTER_PAIRS];
    uint32_t held_words[REGISTER_PAIRS];
    find_flips(metric, n, output, flipped);
    for (size_t i = 0; in_registers && i < pairs; i++)
        held[i] = old[i], held[pairs + i] = old[pairs + i], held_words[i] = output[2 * lanes * i];

    for (uint16_t *decisions = run->decisions; steps--; decisions += stride) {
        for (int j = 0; j < n; j++) {
            vec soft = {0};
            if (!keep || *keep++) {
                soft = splat_from(metric, value);
                value += sizeof(vec) / lanes;
            }
            tabulate(metric, tables, j, negate_where(metric, flipped[j], soft));
        }
#pragma GCC unroll 2
        for (size_t i = 0; i < pairs; i++) {
            const vec *from = in_registers ? held : old;
            const uint32_t word = in_registers ? held_words[i] : output[2 * lanes * i];
            vec costs[4], metrics[2], chosen[2];
            for (int branch = 0; branch < (symmetric ? 2 : 4); branch++)
                costs[branch] = branch_cost(metric, tables, n, word ^ shape.flips[branch]);
            butterfly(metric, symmetric, costs, from[i], from[pairs + i], metrics, chosen);
            zip(metric, metrics[0], metrics[1], (in_registers ? next : new) + 2 * i);
            uint64_t bits = zip_bits(metric, chosen[0], chosen[1]);
            memcpy((char *)decisions + i * (lanes / 4), &bits, lanes / 4);
        }
        for (size_t i = 0; in_registers && i < 2 * pairs; i++)
            held[i] = next[i];
        vec *spare = old;
        old = new, new = spare;
    }
    for (size_t i = 0; in_registers && i < 2 * pairs; i++)
        old[i] = held[i];
    run->metrics = old, run->spare = new;
}

INLINE int advance_states(int metric, cv_run *run, int steps)
{
    const cv_trellis *trellis = run->trellis;
    const uint32_t pairs = trellis->states / LANES(metric) / 2;
    if (stage(metric, 0, run, (vec *)run->scratch + cv_table_entries(trellis->n)))
        return 1;
    /* The usual shapes of code get a copy of the loop with their constants in it. */
    const int n = trellis->n, symmetric = is_symmetric(trellis);
    if (symmetric && n == 2 && pairs == 1)
        run_states(metric, 2, 1, 1, 1, run, steps);
    else if (symmetric && n == 2 && pairs == REGISTER_PAIRS)
        run_states(metric, 2, 1, 1, REGISTER_PAIRS, run, steps);
    else if (symmetric && n == 3 && pairs == REGISTER_PAIRS)
        run_states(metric, 3, 1, 1, REGISTER_PAIRS, run, steps);
    else if (symmetric && n == 2)
        run_states(metric, 2, 1, 0, pairs, run, steps);
    else if (symmetric && n <= CV_GROUP)
        run_states(metric, n, 1, 0, pairs, run, steps);
    else if (n == 2)
        run_states(metric, 2, 0, 0, pairs, run, steps);
    else
        run_states(metric, n, 0, 0, pairs, run, steps);
    normalise(metric, run, 2 * pairs, 0);
    return 0;
}
