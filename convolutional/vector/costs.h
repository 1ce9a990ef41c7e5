/* Branch costs and normalisation, shared by both ways of filling the lanes.
 *
 * Both add floats in the same order, so they round alike and can take turns on one frame. */

/* Add an output to a step's tables, which give the cost of every word of CV_GROUP outputs. */
INLINE void tabulate(int metric, vec *tables, int output, vec value)
{
    vec *table = tables + (output / CV_GROUP << CV_GROUP);
    const int known = 1 << output % CV_GROUP;
    vec if_one = value & above(metric, value, (vec){0});
    vec if_zero = subtract(metric, if_one, value);
    if (known == 1) {
        table[0] = if_zero;
        table[1] = if_one;
        return;
    }
    for (int word = 0; word < known; word++) {
        table[known + word] = add(metric, table[word], if_one);
        table[word] = add(metric, table[word], if_zero);
    }
}

INLINE vec branch_cost(int metric, const vec *tables, int n, uint32_t word)
{
    if (n <= CV_GROUP)
        return tables[word];
    vec cost = tables[word % (1 << CV_GROUP)];
    for (int output = CV_GROUP; output < n; output += CV_GROUP) {
        tables += 1 << CV_GROUP;
        cost = add(metric, cost, tables[(word >> output) % (1 << CV_GROUP)]);
    }
    return cost;
}

/* For k = 1, states j and j + states / 2 lead to 2j and 2j + 1. These bits of the output flip
 * with the cell that leaves and the one that enters; in most good codes that is all of them. */
typedef struct {
    uint32_t base, oldest, newest;
} butterfly_words;

typedef struct {
    vec metric[2], decision[2];
} butterfly_result;

INLINE butterfly_words words_of(const cv_trellis *trellis)
{
    const uint32_t *branch = trellis->branch_output;
    return (butterfly_words){branch[0], branch[0] ^ branch[1], trellis->output[1]};
}

INLINE butterfly_result butterfly(int metric, int n, int symmetric, const vec *tables,
                                  butterfly_words words, uint32_t word, vec low, vec high)
{
    word ^= words.base;
    vec low_even = branch_cost(metric, tables, n, word);
    vec high_even = branch_cost(metric, tables, n, word ^ words.oldest);
    vec low_odd = high_even, high_odd = low_even;
    if (!symmetric) {
        low_odd = branch_cost(metric, tables, n, word ^ words.newest);
        high_odd = branch_cost(metric, tables, n, word ^ words.newest ^ words.oldest);
    }
    low_even = add(metric, low, low_even);
    high_even = add(metric, high, high_even);
    low_odd = add(metric, low, low_odd);
    high_odd = add(metric, high, high_odd);
    return (butterfly_result){
        {least(metric, low_even, high_even), least(metric, low_odd, high_odd)},
        {above(metric, low_even, high_even), above(metric, low_odd, high_odd)},
    };
}

/* Subtract the least metric: of each lane, or of them all. */
INLINE void normalise(int metric, cv_run *run, uint32_t vectors, int across_frames)
{
    vec *metrics = run->metrics, lowest = metrics[0];
    for (uint32_t i = 1; i < vectors; i++)
        lowest = least(metric, lowest, metrics[i]);
    for (int width = 1; !across_frames && width < LANES(metric); width *= 2) {
        vec halves[2];
        zip(metric, lowest, lowest, halves);
        lowest = least(metric, halves[0], halves[1]);
    }
    for (uint32_t i = 0; i < vectors; i++)
        metrics[i] = subtract(metric, metrics[i], lowest);
    *(vec *)run->removed = lowest;
}

/* Call `loop(metric, n, symmetric, ...)` with constants for the usual shapes of code. */
#define SPECIALISE(loop, metric, trellis, ...)                                                     \
    do {                                                                                           \
        const int symmetric = words_of(trellis).oldest == words_of(trellis).newest;                \
        if (symmetric && (trellis)->n == 2)                                                        \
            loop(metric, 2, 1, __VA_ARGS__);                                                       \
        else if (symmetric && (trellis)->n == 3)                                                   \
            loop(metric, 3, 1, __VA_ARGS__);                                                       \
        else if (symmetric && (trellis)->n <= CV_GROUP)                                            \
            loop(metric, (trellis)->n, 1, __VA_ARGS__);                                            \
        else if ((trellis)->n == 2)                                                                \
            loop(metric, 2, 0, __VA_ARGS__);                                                       \
        else                                                                                       \
            loop(metric, (trellis)->n, 0, __VA_ARGS__);                                            \
    } while (0)
