/* VOLK's K=7 rate 1/2 add-compare-select, with the traceback that it lacks. */
#include <stdint.h>
#include <string.h>
#include <volk/volk.h>

enum { STATES = 64, TAIL = 6 };

/* Polynomials are lsb-first, a symbol of 255 is a sure 1, and `decisions` is 64-byte-aligned. */
void decode(const int *polynomials, uint8_t *symbols, long frames, long length, uint64_t *decisions,
            uint8_t *bits)
{
    _Alignas(64) uint8_t branches[STATES], metrics[STATES], spare[STATES];
    for (int output = 0; output < 2; output++)
        for (int state = 0; state < STATES / 2; state++)
            branches[output * STATES / 2 + state] =
                -__builtin_parity(2 * state & polynomials[output]);

    for (; frames--; symbols += 2 * (length + TAIL), bits += length) {
        memset(metrics, 63, STATES);
        metrics[0] = 0;
        volk_8u_x4_conv_k7_r2_8u(spare, metrics, symbols, (uint8_t *)decisions, length, TAIL,
                                 branches);
        unsigned state = 0;
        for (long step = length + TAIL; step-- > TAIL;) {
            unsigned oldest = decisions[step] >> state & 1;
            bits[step - TAIL] = oldest;
            state = state >> 1 | oldest << 5;
        }
    }
}
