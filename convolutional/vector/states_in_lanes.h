/* Add-compare-select for one frame of a rate 1/n code, with its states across the lanes.
 *
 * The output is linear in the state. So a lane's number flips a fixed set of outputs, and one
 * table of costs, built from values with those signs flipped, serves every vector of states. */

INLINE void run_states(int metric, int n, int symmetric, uint32_t pairs, cv_run *run, int steps)
{
    const int lanes = LANES(metric);
    const butterfly_words words = words_of(run->trellis);
    const uint32_t *output = run->trellis->output;
    const uint8_t *keep = run->keep;
    const ptrdiff_t stride = run->stride;
    vec *tables = run->scratch, *old = run->metrics, *new = run->spare;
    const char *value = (const char *)(tables + cv_table_entries(n));

    vec flipped[32];
    for (int j = 0; j < n; j++) {
        for (int lane = 0; lane < lanes; lane++) {
            if (metric == CV_INT16)
                ((vec16 *)flipped)[j][lane] = -(int)(output[2 * lane] >> j & 1);
            else
                ((vec32 *)flipped)[j][lane] = -(int)(output[2 * lane] >> j & 1);
        }
    }

    for (uint16_t *decisions = run->decisions; steps--; decisions += stride) {
        for (int j = 0; j < n; j++) {
            int32_t bits = 0;
            if (!keep || *keep++) {
                memcpy(&bits, value, sizeof(vec) / lanes);
                value += sizeof(vec) / lanes;
            }
            tabulate(metric, tables, j, negate_where(metric, flipped[j], splat(metric, bits)));
        }
        for (size_t i = 0; i < pairs; i++) {
            butterfly_result result = butterfly(metric, n, symmetric, tables, words,
                                                output[2 * lanes * i], old[i], old[pairs + i]);
            zip(metric, result.metric[0], result.metric[1], new + 2 * i);
            uint64_t chosen = zip_bits(metric, result.decision[0], result.decision[1]);
            memcpy((char *)decisions + i * (lanes / 4), &chosen, lanes / 4);
        }
        vec *spare = old;
        old = new, new = spare;
    }
    run->metrics = old, run->spare = new;
}

INLINE int advance_states(int metric, cv_run *run, int steps)
{
    const cv_trellis *trellis = run->trellis;
    const uint32_t vectors = trellis->states / LANES(metric);
    if (stage(metric, 0, run, (vec *)run->scratch + cv_table_entries(trellis->n)))
        return 1;
    SPECIALISE(run_states, metric, trellis, vectors / 2, run, steps);
    normalise(metric, run, vectors, 0);
    return 0;
}
