"""Measure what hard and 3-bit decisions cost the NASA code."""

from analysis import ber_bound, simulate

for levels in None, 8, 2:
    print(simulate("171 133", [2, 3, 4], levels=levels, seed=1), end="\n\n")
print(f"union bound for soft decisions at 4 dB: {ber_bound('171 133', 4):.2e}")
