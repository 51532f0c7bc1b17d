# The experiments of the `decoding` and `beyond` targets, written as a user's are. A value such as
# $beyond.codes is that setting, and `sweep` brings in all the keys of one.
decoding:
  against_p:
    <<: &paper {codes: $decoding.codes, noise: $decoding.noise, schedule: $decoding.schedule}
    sweep: $decoding.against_p
    parts:
      - {}
      - method: rare
        p: $decoding.rare.p
        replicas: $decoding.rare.replicas
        population: $decoding.rare.population
  against_cycles: {<<: *paper, sweep: $decoding.against_cycles}
  iterations: {<<: *paper, sweep: $decoding.iterations}

beyond:
  decoders:
    <<: *paper
    sweep: $beyond.decoders
    codes: $beyond.codes
    parts:
      - decoders: [bposd, relay, {name: correlated, window: 5, commit: 1}]
      - {decoders: relay, schedule: best}
    plot:
      panels: code
      caption: The paper's decoder beside ours, and Relay-BP with the optimised schedule.
  speed:
    <<: *paper
    sweep: $beyond.speed
    codes: $beyond.codes
    decoders: [bposd, relay-fast, relay]
    plot:
      x: seconds
      panels: code
      per: shot
      caption: The decoders' accuracy and speed, as the iteration limit grows.
  windows:
    <<: *paper
    sweep: $beyond.windows
    codes: $beyond.codes
    decoders: {name: relay, window: $beyond.window_sizes, commit: 1}
    plot:
      panels: code
      caption: Relay-BP with windows of several widths, committing one round at a time.
  families_against_cycles: &families
    <<: *paper
    sweep: $beyond.against_cycles
    codes: [$beyond.codes, $beyond.other_codes]
    decoders: relay
    plot:
      x: cycles
      caption: >-
        Radial and bivariate bicycle codes under the same windows. A straight line means a constant
        error rate per cycle. The colouring schedule is staggered like the radial one; it is not the
        interleaved circuit of Bravyi et al.
  families_against_p:
    <<: *families
    sweep: $beyond.against_p
    plot: {caption: The same codes against the physical error rate. Their k differ.}
  best:
    sweep: $beyond.best
    noise: $decoding.noise
    schedule: best
    parts:
      - {codes: $beyond.best_codes, decoders: {name: correlated, window: 5, commit: 1}}
      - {codes: $beyond.surface_codes, decoders: pymatching-correlated}
    plot:
      per_logical_qubit: true
      caption: >-
        Radial, bicycle and surface codes under one noise model, each with its best circuit and
        decoder. Matching reads the whole history.
