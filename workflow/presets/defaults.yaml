# Every setting, at the paper's scale. Each preset overrides some of them.
seed: 0
pool_seeds: false

codes:
  example-24: {s: 3, a1: [[0, 0], [1, 0]], a2: [[0, 0], [1, 0]]}

experiments: {}

decoder: {name: auto, window: auto, commit: 1, max_iterations: 1000, osd_order: 4, scaling: null, effort: 1}

decoding:
  codes: [radial-90, radial-352]
  schedule: null
  noise: {idle: 1, gate: 1, reset: 1, measure: 1}
  against_p:
    p:
      default: [0.0005, 0.0008, 0.001, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007]
      radial-352: [0.0005, 0.0008, 0.001, 0.00125, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007]
    max_shots: {default: 1e7, radial-352: 1e6}
    max_failures: 250
  rare: {p: {default: []}, replicas: 128, population: 64}
  against_cycles:
    p: 0.002
    cycles: [3, 6, 12, 15, 18, 21, 24, 30, 33, 36]
    osd_order: 0
    max_shots: {default: 1e7, radial-352: 5e6}
    max_failures: 250
  iterations:
    p: [0.001, 0.0015, 0.002, 0.003, 0.004]
    max_iterations: [10, 30, 50, 100, 1000, 10000]
    basis: X
    osd_order: 0
    max_shots: {default: 1e7, radial-352: 1e6}
    max_failures: 500
  surface:
    distances: [7, 9]
    p: [0.001, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007]
    max_shots: 1e8
    max_failures: 250
  circuits: []

distance:
  engine: native
  ensembles:
    - {r: 3, s: [3, 5, 7, 11, 13, 17]}
    - {r: 4, s: [5, 7, 11, 13, 17, 23]}
  codes_per_point: 100
  sets: 1e5
  outside_sets: []
  rounds: 10_000
  proof_nodes: 3e8
  both_sectors: false
  deep: {r: 4, s: 11}
  deep_sets: 1e6
  codes: [example-24, radial-90, radial-352, bb-144]
  code_proof_nodes: 3e8

confinement:
  engine: native
  codes: [bb-72, bb-90, bb-108, bb-144, bb-288, bb-360, radial-90, radial-352, tt-72, tt-126, tt-288]
  max_weight: 8

diagrams:
  code: radial-90

beyond:
  codes: [radial-90, radial-352]
  other_codes: [bb-90, bb-144]
  best_codes: [radial-90, radial-198-16, radial-352-22, bb-90, bb-144]
  surface_codes: [surface-7, surface-11]
  window_sizes: [1, 2, 3, 5]
  circuit_distance_steps: 20000
  decoders:
    p: [0.001, 0.0015, 0.002, 0.003, 0.004, 0.005]
    max_shots: {default: 1e7, radial-352: 1e6}
    max_failures: 250
  speed:
    p: {default: 0.003, radial-352: 0.004}
    max_iterations: [10, 30, 100, 300, 1000, 3000]
    max_shots: 1e6
    max_failures: 250
  windows:
    p: [0.001, 0.002, 0.003, 0.004, 0.005]
    max_shots: {default: 1e7, radial-352: 1e6}
    max_failures: 250
  against_p:
    p: [0.001, 0.0015, 0.002, 0.003, 0.004, 0.005]
    max_shots: {default: 1e7, radial-352: 1e6}
    max_failures: 250
  against_cycles:
    p: 0.003
    cycles: [3, 6, 12, 18, 24, 30, 36]
    max_shots: 1e7
    max_failures: 250
  best:
    p: [0.002, 0.003, 0.004, 0.005, 0.006]
    cycles: 12
    max_shots: {default: 1e7, radial-198-16: 2e6, radial-352-22: 5e5}
    max_failures: 250

plot:
  dpi: 150
  font_size: 10
  colours: ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c6d31"]
  references: []

cluster:
  account: null
  partition: null
  modules: []
  launcher: srun --mpi=pmi2 --kill-on-bad-exit
  local_launcher: null
  mpi_library: null
  ranks: 16
  nodes: null
  job_minutes: 20
  qos: null
  constraint: null
  reservation: null
  sbatch_options: []
  max_jobs: null
  patience_minutes: 3
  max_job_minutes: null
  mb_per_core: null
  max_mb_per_core: null
  controller_partition: null
  controller_minutes: null
  controller_options: []
  rules: {}
