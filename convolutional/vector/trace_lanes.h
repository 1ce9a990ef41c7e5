/* Trace back every lane at once, for k = 1 and at most CV_TRACE_STATES states. */

INLINE vec has_bit(vecu16 words, int bit) { return (vec)((vec16)(words << (15 - bit)) >> 15); }

/* Each lane's decision for its own state: pick among the row's words, then the bit within. */
INLINE vecu16 decision_of(int lanes, int words, const uint16_t *row, vecu16 state)
{
    vec picked[CV_TRACE_STATES / 16];
#pragma GCC unroll 16
    for (int i = 0; i < words; i++)
        picked[i] = load(row + i * lanes);
#pragma GCC unroll 4
    for (int bit = 4; words > 1; bit++) {
        words /= 2;
#pragma GCC unroll 8
        for (int i = 0; i < words; i++)
            picked[i] = choose(has_bit(state, bit), picked[2 * i + 1], picked[2 * i]);
    }
    /* 1 << state % 16 as a product, since most sets cannot shift 16-bit lanes unequally. */
    vecu16 probe = (state & 1) + 1;
#pragma GCC unroll 3
    for (int bit = 1; bit < 4; bit++)
        probe *= ((vecu16)has_bit(state, bit) & (uint16_t)((1 << (1 << bit)) - 1)) + 1;
    return (vecu16)(((vecu16)picked[0] & probe) == probe);
}

INLINE vecu16 parity(vecu16 v)
{
    v ^= v >> 8, v ^= v >> 4, v ^= v >> 2, v ^= v >> 1;
    return v & 1;
}

/* Spread eight bits, lowest first, over the bytes of a word. */
INLINE uint64_t spread(uint8_t bits)
{
    return (((bits * 0x0101010101010101 & 0x8040201008040201) + 0x7F7F7F7F7F7F7F7F) >> 7) &
           0x0101010101010101;
}

INLINE void trace_words(int lanes, int words, const cv_run *run, ptrdiff_t steps, uint32_t *states,
                        uint8_t **bits, int count)
{
    const uint16_t oldest = run->trellis->states, feedback = run->trellis->feedback;
    const ptrdiff_t stride = run->stride;
    vecu16 state = {0};
    for (int lane = 0; lane < lanes; lane++)
        state[lane] = states[lane];
    while (steps > 0) {
        const int batch = (steps - 1) % 16 + 1;
        steps -= batch;
        vecu16 message = {0};
        for (int i = batch; i--;) {
            const uint16_t *row = run->decisions + (steps + i) * stride;
            vecu16 window = state | (decision_of(lanes, words, row, state) & oldest);
            vecu16 taps = window & feedback;
            if (feedback != 1)
                taps = parity(taps);
            message += message + taps;
            state = window >> 1;
        }
        for (int lane = 0; bits && lane < count; lane++) {
            uint64_t bytes[2] = {spread(message[lane]), spread(message[lane] >> 8)};
            if (batch == 16)
                memcpy(bits[lane] + steps, bytes, 16);
            else
                memcpy(bits[lane] + steps, bytes, batch);
        }
    }
    for (int lane = 0; lane < lanes; lane++)
        states[lane] = state[lane];
}

INLINE void trace_lanes(int lanes, const cv_run *run, ptrdiff_t steps, uint32_t *states,
                        uint8_t **bits, int count)
{
    switch (run->trellis->states) {
    case 256: trace_words(lanes, 16, run, steps, states, bits, count); break;
    case 128: trace_words(lanes, 8, run, steps, states, bits, count); break;
    case 64: trace_words(lanes, 4, run, steps, states, bits, count); break;
    case 32: trace_words(lanes, 2, run, steps, states, bits, count); break;
    default: trace_words(lanes, 1, run, steps, states, bits, count);
    }
}
