# The paper, and the comparisons that go beyond it.
preset: paper

experiments:
  # Which circuit and decoder serve best, at a p that the comparison does not use.
  choices:
    <<: &memory {cycles: 12, decoders: {name: correlated, window: null}, max_failures: 100}
    p: 0.0055
    max_shots: 1e5
    parts:
      - {codes: bb-144, schedule: [optimised, bravyi], basis: [Z, X]}
      - {codes: surface-13, decoders: [pymatching-correlated, {name: correlated, window: null}]}
    plot: {x: seconds, per: shot, panels: code}
  comparison:
    <<: *memory
    codes: &families [radial-90, radial-198-16, radial-234-18, radial-306-22, radial-352, radial-352-22,
      bb-144, bb-288, surface-5, surface-9, surface-13]
    schedule: &best {default: optimised, bb-144: bravyi, bb-288: bravyi}
    p:
      default: &usual [0.003, 0.004, 0.005, 0.006]
      radial-90: &deep [0.002, 0.003, 0.004, 0.005, 0.006]
      bb-144: *deep
      surface-5: *deep
      surface-9: *deep
    max_shots:
      default: 3e5
      radial-90: 4e6
      radial-198-16: {p: *usual, values: [500e3, 250e3, 120e3, 20e3]}
      radial-234-18: {p: *usual, values: [200e3, 80e3, 50e3, 20e3]}
      radial-306-22: {p: *usual, values: [150e3, 50e3, 30e3, 12e3]}
      radial-352: &slow {p: *usual, values: [20e3, 10e3, 5000, 500]}
      radial-352-22: *slow
      bb-144: {p: *deep, values: [15e6, 4e6, 600e3, 200e3, 50e3]}
      bb-288: {p: *usual, values: [200e3, 80e3, 50e3, 15e3]}
      surface-9: 1e6
    plot: &by-overhead {x: qubits, panels: p, per_logical_qubit: true}
  # Effort 3 takes longer and fails less, so its failures are affordable only at the highest p.
  comparison-effort-3:
    <<: *memory
    codes: *families
    schedule: *best
    decoders: {name: correlated, window: null, effort: 3}
    p: 0.006
    max_shots: {default: 8000, bb-144: 30e3, radial-352: 400, radial-352-22: 400, surface-13: 20e3}
    plot: *by-overhead

  # One of the paper's points, with and without the clip on bposd's messages.
  clip:
    codes: radial-352
    basis: X
    p: 0.001
    decoders: {name: [bposd, bposd-unclipped], window: 3, osd_order: 0}
    max_shots: 350e3
    max_failures: null

  # The paper's open questions.
  decoders:
    codes: [radial-90, radial-352]
    decoders: [bposd, relay, {name: correlated, window: 5}]
    p: {radial-90: [0.002, 0.003, 0.004, 0.005], radial-352: [0.004, 0.005]}
    max_shots: {radial-90: 2e5, radial-352: 2000}
    plot: {panels: code}
  windows:
    codes: radial-90
    decoders: {name: relay, window: [1, 2, 3, 5]}
    p: [0.002, 0.003, 0.004, 0.005]
    max_shots: 2e5
  single-shot:
    codes: [radial-90, bb-90, bb-144]
    schedule: {default: bravyi, radial-90: optimised}
    decoders: {name: relay, window: 3}
    p: 0.004
    cycles: [3, 6, 12, 18, 24, 36]
    max_shots: 2e5
    plot: {x: cycles}

# Of the built-in target `beyond`, only the circuit distances.
beyond:
  circuit_distance_steps: 400
  decoders: &none {p: []}
  speed: *none
  windows: *none
  against_p: *none
  against_cycles: *none
  best: *none

plot: {dpi: 100}
