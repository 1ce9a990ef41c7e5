/* libfec over a batch. Polynomials are lsb-first, and negative for an inverted output; a symbol
 * of 255 is a sure 1; the bits come packed. */
#include <fec.h>

#define DECODER(name, n, tail)                                                                     \
    void decode##name(int *polynomials, unsigned char *symbols, long frames, long length,          \
                      unsigned char *packed)                                                       \
    {                                                                                              \
        void *decoder = create_viterbi##name(length);                                              \
        set_viterbi##name##_polynomial(polynomials);                                               \
        for (; frames--; symbols += n * (length + tail), packed += length / 8) {                   \
            init_viterbi##name(decoder, 0);                                                        \
            update_viterbi##name##_blk(decoder, symbols, length + tail);                           \
            chainback_viterbi##name(decoder, packed, length, 0);                                   \
        }                                                                                          \
        delete_viterbi##name(decoder);                                                             \
    }

DECODER(27, 2, 6)
DECODER(29, 2, 8)
DECODER(615, 6, 14)
