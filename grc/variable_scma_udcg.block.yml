id: variable_scma_udcg
label: SCMA UDCG Codebook
flags: [show_id, python]

parameters:
- id: size
  label: Size M
  dtype: int
  default: '4'
- id: r
  label: Phase bits r
  dtype: int
  default: '1'
- id: step
  label: Step t
  dtype: raw
  default: "'superimposed'"
  options: ["'superimposed'", "'codebook'"]
  option_labels: [Best on a resource, Best for a user]
- id: epsilon
  label: Epsilon
  dtype: raw
  default: (1, 2)
- id: a
  label: Inner radius a
  dtype: real
  default: '0.5'
  hide: part
- id: resources
  label: Resources K
  dtype: int
  default: '4'
  hide: ${ 'none' if factor_graph is None else 'all' }
- id: degree
  label: Resources a user
  dtype: int
  default: '2'
  hide: ${ 'part' if factor_graph is None else 'all' }
- id: factor_graph
  label: Factor graph
  dtype: raw
  default: None
  hide: part

value: ${ scma.udcg(size, r, step, resources, degree, epsilon, a, factor_graph=factor_graph) }

templates:
  imports: from gnuradio import scma
  var_make: >-
    self.${id} = ${id} = scma.udcg(${size}, ${r}, ${step}, ${resources}, ${degree},
    (${epsilon}), ${a}, **{'factor_graph': ${factor_graph or None}})
  # No keyword arguments: GRC would put "self." before one that shares a variable's name.
  # Qt aborts the program if a slider's callback raises.
  callbacks:
  - |-
    try:
        self.set_${id}(scma.udcg(${size}, ${r}, ${step}, ${resources}, ${degree}, (${epsilon}), ${a}, **{'factor_graph': ${factor_graph or None}}))
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))

documentation: |-
  Designs a codebook from a uniquely decomposable constellation group. Set the ID to cb, which the other SCMA blocks expect, or type it into their Codebook field.

  Size M: the codewords of one user, a power of two.
  Phase bits r: each constellation has M / 2^r rings of 2^r points.
  Step t: the distance between rings; a number, or a search for the best one.
  Epsilon: constellations are turned by pi / 2^(r + epsilon); one value for each pair of them.
  Inner radius a: the radius of the first ring.
  Resources K, Resources a user: there is one user for each such choice of resources, so 4 and 2 give six users.
  Factor graph: K rows of J zeros and ones, in place of the two above.

  A slider here changes each block at its own next codeword, which costs a burst of bit errors. The SCMA Codebook Designer changes over with none.

file_format: 1
