# Your settings. What you leave out comes from the preset; docs/configuration.md lists every key.
preset: quick # or laptop, or paper

# seed: 0

# codes: # your own, to name in the lists below; paths are read from this file's folder
#   mine: {hx: hx.mtx, hz: hz.mtx}
#   both: {file: code.npz} # or .mat, .json, .yaml
#   tiny: {s: 3, a1: [[0, 0], [1, 0]], a2: [[0, 0], [1, 0]]}
#   best: {best_of: {r: 3, s: 7, count: 20}}
#   gross: {family: bicycle, orders: [12, 6], a: x^3 + y + y^2, b: y^3 + x + x^2}

# experiments: # each is a target: radial run radial-or-gross
#   radial-or-gross:
#     codes: [radial-90, gross]
#     decoders: [bposd, {name: correlated, window: 5}] # the paper's, and the one that fails least
#     p: [3e-3, 4e-3, 5e-3]

# decoder:
#   name: auto # the paper's bposd, where that passes its check; or bposd, ldpc, relay, relay-fast, correlated
#   window: auto # 3, likewise; null is the whole history
#   commit: 1
#   max_iterations: 1000
#   osd_order: 4

# decoding:
#   codes: [radial-90, radial-352]
#   against_p:
#     p: [2e-3, 3e-3, 4e-3]
#     max_shots: 1e5
#     max_failures: 100

# distance:
#   engine: native # or qdistrnd, dist-m4ri
#   codes_per_point: 10

# plot:
#   font_size: 10

# cluster: # for --slurm
#   account: my-project
#   partition: compute
#   qos: normal
#   ranks: 16
#   max_jobs: 100
#   max_job_minutes: 240
#   launcher: srun --mpi=pmi2 --kill-on-bad-exit
#   modules: []
