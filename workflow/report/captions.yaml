# Plain text, by the name of each stage, figure and table.
decoding: Decoding
distance: Distance of random codes
confinement: Confinement
diagrams: Diagrams
beyond: Beyond the paper

rate_against_cycles: >-
  Chance that any observable is wrong, against the length of the memory experiment. Dashed lines
  are linear fits from six cycles on. Shading holds the rates whose likelihood is within a factor
  of 1000 of the best.
rate_against_p: >-
  Word error rate per cycle, 1 − (1 − P)^(1/cycles), with likelihood bands at a factor of 1000.
  Dashed curves fit a power of p times the exponential of a quadratic in p, and are dotted where
  they extrapolate. Hollow markers are estimates by splitting, which take no part in the fits.
  Diamonds are eight rotated surface codes over 3d rounds, decoded by PyMatching
  under stim's own noise model, which has no idle noise in each tick. Stim files whose number of
  cycles is not known have a panel of their own, with the rate per shot.
rate_against_iterations: >-
  Word error rate per shot for several limits on the min-sum iterations of each window, with
  likelihood bands at a factor of 1000. All limits decode the same shots. Lines guide the eye.
table1_parameters: >-
  The paper's Table 1. The net rate counts ancillas. Each pseudo-threshold is interpolated between
  the two nearest points, with a 95% statistical interval. A measured rate has its likelihood
  interval at a factor of 1000, and a fitted or split one its 95% interval.
decoding_fits: The fits drawn above, or the reason that each is left out.
decoding_points: >-
  Every point with its settings and counts. rate_low and rate_high bound the rate per shot at a
  likelihood factor of 1000, or with 95% confidence where the method is rare. For a stim file, the note gives its rounds.

average_distance: >-
  Mean distance of random radial codes, with standard errors and unweighted linear fits. A code
  that is not certified enters with its lightest known logical, of weight 2s at most.
distance_histograms: Distances of the random codes with two different classical matrices.
distance_failure_bounds: >-
  The same codes, by what information sets alone found. Above each bar is the mean of exp(−⟨n⟩),
  QDistRnd's bound on the chance that the estimate is too high. A solid part was proved right.
  Estimates above 2s, the weight of the canonical logicals, share one bar.
distance_search_depth: The estimates and their mean failure bounds at two depths of search.
named_distances: >-
  Bounds for each sector of the named codes. A witness lists the qubits of a logical operator.
average_distances: The means drawn above.
random_codes: Every random code with its exponents (rows separated by /), bounds and witnesses.

average_confinement: >-
  Mean syndrome weight of the X errors that the cluster search visits, over those with a non-zero
  syndrome. Lines guide the eye.
table2_confinement: >-
  The paper's Table 2: least non-zero syndrome weight for X errors of weight 1, 2, 3 and so on.
  The cluster search is the paper's method and gives an upper bound. Exact is the least over all
  connected errors. Neither reduces errors by stabilisers, so the last column does that for the
  exact witnesses.
confinement_witnesses: An error that attains each exact value.

radial_layouts: >-
  Classical radial codes as rings and spokes. The first has 4-cycles and falls apart into its
  spokes; the others have girth 6 or more.
small_code_stack: The paper's (2, 3) example as two Z codes and two X codes, with one X stabiliser.
code_stack: >-
  A quantum radial code as r Z codes and r X codes. An X stabiliser meets one qubit in each ring
  of its own code, and one qubit in its own ring of each Z code.
twisted_torus: >-
  The (2, 3) example is a surface code on a twisted torus. The strong colours are one copy; in the
  faded surround, the top row repeats the bottom one with a shift.
measurement_circuit: >-
  The staggered measurement of one Z and one X stabiliser of the (2, 3) example. Thick wires are
  in their supports.
check_matrices: >-
  Check matrices with each one coloured by its qubit's classical code. Thin lines part the rings,
  and each classical code's own block is tinted.

circuit_distances: Bounds on the fewest faults that spoil each memory undetected.
points: >-
  Every point with its settings and counts. rate_low and rate_high bound the rate per shot at a
  likelihood factor of 1000, or with 95% confidence where the method is rare.
crossings: >-
  Where the drawn curves of two codes of successive sizes cross. The 95% interval holds the p at
  which the two cannot be told apart; an end is left out if it lies beyond the points. Curves are
  power laws between their points, and the error of that is not in the interval.
