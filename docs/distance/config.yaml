preset: paper
distance: {sets: 2e4, deep_sets: 1e5, proof_nodes: 5e7}
plot: {dpi: 100}
