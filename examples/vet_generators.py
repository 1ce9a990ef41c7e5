"""Vet a good encoder and a catastrophic one, then repair the second."""

import analysis
from convolutional import Code

print(analysis.vet(Code.from_taps(["1101", "1011"], name="good")), end="\n\n\n")

report = analysis.vet(Code.from_taps(["1001", "1110"], name="bad"))
print(report, end="\n\n\n")

print("Without the factor", report.common_factor, "it becomes", report.repaired)
