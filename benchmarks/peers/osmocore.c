/* libosmocore over a batch, so that Python's call overhead is not charged to it. */
#include <osmocom/core/conv.h>

static uint8_t next_output[64][2], next_state[64][2];
static struct osmo_conv_code code;

/* Polynomials are lsb-first. */
const struct osmo_conv_code *describe(int K, int n, const int *polynomials, int length,
                                      int tail_biting)
{
    for (int window = 0; window < 1 << K; window++) {
        uint8_t word = 0;
        for (int output = 0; output < n; output++)
            word = word << 1 | __builtin_parity(window & polynomials[output]);
        next_output[window / 2][window % 2] = word;
        next_state[window / 2][window % 2] = window % (1 << (K - 1));
    }
    code = (struct osmo_conv_code){
        .N = n,
        .K = K,
        .len = length,
        .term = tail_biting ? CONV_TERM_TAIL_BITING : CONV_TERM_FLUSH,
        .next_output = next_output,
        .next_state = next_state,
    };
    return &code;
}

void decode(const sbit_t *values, long frames, long size, ubit_t *bits)
{
    for (long frame = 0; frame < frames; frame++)
        osmo_conv_decode(&code, values + frame * size, bits + frame * code.len);
}

void encode(const ubit_t *bits, long frames, long size, ubit_t *coded)
{
    for (long frame = 0; frame < frames; frame++)
        osmo_conv_encode(&code, bits + frame * code.len, coded + frame * size);
}
