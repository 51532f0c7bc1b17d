# About nine minutes on two cores for `all`, and longer for `beyond`. radial-352 seldom
# fails at the paper's lower error rates, so it is run at higher ones.
decoding:
  against_p:
    p:
      default: [0.001, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007]
      radial-352: [0.001, 0.002, 0.003, 0.0035, 0.004, 0.0045, 0.005]
    max_shots: {default: 200_000, radial-352: 2048}
    max_failures: 40
  against_cycles:
    p: {default: 0.002, radial-352: 0.0035}
    cycles: [3, 6, 12, 18, 24]
    max_shots: {default: 100_000, radial-352: 3072}
    max_failures: 40
  iterations:
    p: {default: [0.002, 0.003, 0.004], radial-352: [0.003, 0.004]}
    max_iterations: [10, 100, 1000]
    max_shots: {default: 20_000, radial-352: 1536}
    max_failures: 40
  surface:
    p: [0.002, 0.003, 0.005]
    max_shots: 200_000
    max_failures: 40

distance:
  ensembles:
    - {r: 3, s: [3, 5, 7, 11, 13, 17]}
    - {r: 4, s: [5, 7, 11, 13]}
  codes_per_point: 10
  sets: 2000
  rounds: 500
  proof_nodes: 3e6
  deep_sets: 20_000

beyond:
  circuit_distance_steps: 100
  decoders:
    p: {default: [0.002, 0.003, 0.004], radial-352: [0.004, 0.0045, 0.005]}
    max_shots: {default: 40_000, radial-352: 768}
    max_failures: 40
  speed:
    max_iterations: [10, 100, 1000]
    max_shots: {default: 40_000, radial-352: 768}
    max_failures: 40
  windows:
    p: {default: [0.002, 0.003, 0.004], radial-352: [0.0045, 0.005]}
    max_shots: {default: 40_000, radial-352: 256}
    max_failures: 40
  against_p:
    p: {default: [0.002, 0.003, 0.004], radial-352: [0.004, 0.0045, 0.005]}
    max_shots: {default: 40_000, radial-352: 768}
    max_failures: 40
  against_cycles:
    p: 0.0045
    cycles: [6, 12, 18]
    max_shots: {default: 40_000, radial-352: 768}
    max_failures: 40
  best:
    p: [0.005, 0.006]
    max_shots: {default: 20_000, radial-198-16: 512, radial-352-22: 128, bb-144: 1024}
    max_failures: 20
