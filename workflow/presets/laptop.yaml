# Two to three hours on two cores, for `all` and `beyond` together.
decoding:
  against_p:
    p:
      default: [0.0005, 0.0008, 0.001, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007]
      radial-352: [0.001, 0.002, 0.0025, 0.003, 0.0035, 0.004, 0.0045, 0.005, 0.006]
    max_iterations: {default: [], radial-90: [1000, 10000]}
    max_shots: {default: 1_000_000, radial-352: 40_000}
    max_failures: 100
  against_cycles:
    p: {default: 0.002, radial-352: 0.003}
    cycles: {default: [3, 6, 12, 15, 18, 21, 24, 30, 33, 36], radial-352: [3, 6, 12, 18, 24, 36]}
    max_shots: {default: 200_000, radial-352: 40_000}
    max_failures: 100
  iterations:
    p: {default: [0.001, 0.0015, 0.002, 0.003, 0.004], radial-352: [0.003, 0.004]}
    max_shots: {default: 400_000, radial-352: 1536}
    max_failures: 100
  surface:
    p: [0.001, 0.002, 0.003, 0.005, 0.007]
    max_shots: 4e6
    max_failures: 100

distance:
  codes_per_point: 20
  proof_nodes: 1e7
  deep_sets: 300_000

beyond:
  circuit_distance_steps: 400
  decoders:
    p: {default: [0.001, 0.002, 0.003, 0.004, 0.005], radial-352: [0.0035, 0.004, 0.0045, 0.005]}
    max_shots: {default: 1_000_000, radial-352: 6000}
    max_failures: 100
  speed:
    max_iterations: [10, 30, 100, 1000]
    max_shots: {default: 100_000, radial-352: 4096}
    max_failures: 100
  windows:
    p: {default: [0.002, 0.003, 0.004, 0.005], radial-352: [0.004, 0.0045, 0.005]}
    max_shots: {default: 100_000, radial-352: 1536}
    max_failures: 100
  against_p:
    p: {default: [0.002, 0.003, 0.004, 0.005], radial-352: [0.0035, 0.004, 0.0045, 0.005]}
    max_shots: {default: 200_000, radial-352: 6000}
    max_failures: 100
  against_cycles:
    p: 0.004
    cycles: [3, 6, 12, 18, 24]
    max_shots: {default: 100_000, radial-352: 4096}
    max_failures: 100
  best:
    p: [0.004, 0.005, 0.006]
    max_shots: {default: 200_000, radial-198-16: 10_000, radial-352-22: 1024, bb-144: 20_000}
    max_failures: 50
