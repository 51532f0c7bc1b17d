# The authors' grids and statistics. The defaults hold all but this: their text gives 1,000
# iterations, while their radial-90 counts for p ≤ 0.004 record 10,000, so both are run.
decoding:
  against_p:
    max_iterations: {default: [], radial-90: [1000, 10000]}

# The authors' stored (4, 17) and (4, 23) estimates have the hit counts of a million sets.
distance:
  outside_sets: {r: 4, s: [17, 23], sets: 1e6}
