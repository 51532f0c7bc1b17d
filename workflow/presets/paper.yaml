# The authors' grids and statistics. Each point ends at their number of shots or of failures, rounded
# up, whichever comes first (Scruby, Hillmann and Roffe; GitHub, tRowans/radial-codes-public).
# Their text gives 1,000 iterations, while their radial-90 counts for p ≤ 0.004 record 10,000, so both
# are run. They publish no counts for the surface codes, which get the most of radial-90's.
decoding:
  against_p:
    max_iterations: {default: [], radial-90: [1000, 10000]}
    max_shots:
      radial-90:
        p: [0.0005, 0.0008, 0.001, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007]
        values: [10e6, 7.6e6, 2.9e6, 460e3, 120e3, 13e3, 3200, 790, 440, 330]
      radial-352:
        p: [0.0005, 0.0008, 0.001, 0.00125, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007]
        values: [120e3, 130e3, 640e3, 180e3, 860e3, 840e3, 17e3, 930, 310, 260, 260]
    max_failures:
      radial-90:
        p: [0.0005, 0.0008, 0.001, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007]
        values: [70, 260, 260, 260, 260, 260, 290, 260, 250, 270]
      radial-352:
        p: [0.0005, 0.0008, 0.001, 0.00125, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007]
        values: [10, 10, 10, 10, 20, 220, 260, 260, 270, 260, 260]
  against_cycles:
    max_shots:
      radial-90:
        cycles: [3, 6, 12, 15, 18, 21, 24, 30, 33, 36]
        values: [300e3, 120e3, 54e3, 41e3, 47e3, 30e3, 24e3, 26e3, 21e3, 20e3]
      radial-352:
        cycles: [3, 6, 12, 15, 18, 21, 24, 30, 33, 36]
        values: [4.1e6, 2.1e6, 970e3, 690e3, 520e3, 420e3, 340e3, 230e3, 190e3, 170e3]
    max_failures:
      radial-90:
        cycles: [3, 6, 12, 15, 18, 21, 24, 30, 33, 36]
        values: [300, 280, 260, 260, 320, 260, 260, 290, 260, 290]
      radial-352:
        cycles: [3, 6, 12, 15, 18, 21, 24, 30, 33, 36]
        values: [260, 260, 260, 200, 180, 170, 150, 130, 120, 100]
  iterations:
    max_shots:
      radial-90:
        max_iterations: [10, 30, 50, 100, 1000, 10000]
        p: [0.001, 0.0015, 0.002, 0.003, 0.004]
        values:
          - [69e3, 22e3, 9900, 2400, 1000]
          - [230e3, 56e3, 19e3, 4700, 1500]
          - [380e3, 75e3, 23e3, 5300, 1700]
          - [560e3, 120e3, 31e3, 6200, 1800]
          - [1.5e6, 260e3, 69e3, 8700, 2600]
          - [2.2e6, 380e3, 110e3, 13e3, 3600]
      radial-352:
        max_iterations: [10, 30, 50, 100, 1000, 10000]
        p: [0.001, 0.0015, 0.002, 0.003, 0.004]
        values:
          - [190e3, 17e3, 3600, 670, 510]
          - [1e6, 290e3, 25e3, 1900, 560]
          - [1e6, 920e3, 77e3, 2900, 710]
          - [770e3, 720e3, 240e3, 6200, 850]
          - [350e3, 440e3, 460e3, 23e3, 1600]
          - [37e3, 57e3, 71e3, 17e3, 2400]
    max_failures:
      radial-90:
        max_iterations: [10, 30, 50, 100, 1000, 10000]
        p: [0.001, 0.0015, 0.002, 0.003, 0.004]
        values:
          - [510, 520, 540, 520, 510]
          - [510, 560, 550, 630, 540]
          - [550, 520, 510, 570, 540]
          - [550, 540, 510, 560, 530]
          - [640, 620, 620, 510, 540]
          - [620, 640, 640, 540, 570]
      radial-352:
        max_iterations: [10, 30, 50, 100, 1000, 10000]
        p: [0.001, 0.0015, 0.002, 0.003, 0.004]
        values:
          - [510, 530, 550, 540, 510]
          - [80, 510, 520, 620, 520]
          - [30, 500, 510, 570, 560]
          - [10, 150, 510, 530, 550]
          - [10, 30, 190, 510, 520]
          - [10, 10, 20, 210, 520]
  surface: {max_shots: 1e7, max_failures: 260}
  # The paper extrapolates radial-352 to p = 0.001. At 0.0015, splitting can be set beside a count.
  rare:
    p: {radial-352: [0.001, 0.0015]}
    population: 32
    replicas:
      radial-352: {p: [0.001, 0.0015], values: [128, 8]}

# The authors' stored (4, 17) and (4, 23) estimates have the hit counts of a million sets.
distance:
  outside_sets: {r: 4, s: [17, 23], sets: 1e6}
