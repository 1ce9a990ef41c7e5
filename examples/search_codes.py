"""Find the best rate 1/2 code with 256 states, on all cores, then puncture it to rate 3/4."""

from concurrent.futures import ProcessPoolExecutor

import analysis

if __name__ == "__main__":  # worker processes may import this file
    with ProcessPoolExecutor() as pool:
        mothers = analysis.search(2, 9, top=3, executor=pool)
    print(mothers, end="\n\n")

    for report in (mothers[0], analysis.search_puncturing(mothers[0].code, "3/4")[0]):
        bound = analysis.ber_bound(report.code, 5.0)
        print(f"{report.code}: distance {report.free_distance}, BER about {bound:.1e} at 5 dB")
