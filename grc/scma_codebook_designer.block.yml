id: scma_codebook_designer
label: SCMA Codebook Designer
flags: [python]

parameters:
- id: cb
  label: Codebook
  dtype: raw
  default: cb
  hide: part
- id: r
  label: Phase bits r
  dtype: raw
  default: None
  hide: ${ 'part' if r is None else 'none' }
- id: step
  label: Step t
  dtype: raw
  default: None
- id: epsilon
  label: Epsilon
  dtype: raw
  default: None
- id: a
  label: Inner radius a
  dtype: raw
  default: None
  hide: ${ 'part' if a is None else 'none' }
- id: start
  label: Start with
  dtype: enum
  default: settings
  options: [settings, codebook]
  option_labels: [These settings, The codebook]

inputs:
- domain: message
  id: design
  optional: true

outputs:
- domain: message
  id: codebook

asserts:
- "${ isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"
- "${ r is None or r in range(1, getattr(cb, 'bits', 8) + 1)  # r must be from 1 to log2 M }"
- "${ step in (None, 'superimposed', 'codebook') or step > 0  # Step must be one of these or above 0 }"
- "${ a is None or a > 0  # Inner radius must be above 0 }"
- "${ cb is None or start == 'codebook' or scma.codebook_designer(cb, r=r, step=step, epsilon=epsilon, a=a)  # Epsilon must be above 0, and the design uniquely decomposable }"

templates:
  imports: from gnuradio import scma
  make: |-
    % if start == 'codebook':
    scma.codebook_designer(${cb})
    % else:
    scma.codebook_designer(${cb}, r=${r or None}, step=${step or None}, epsilon=(${epsilon or None}), a=${a or None})
    % endif
  # No keyword arguments: GRC would put "self." before one that shares a variable's name.
  callbacks:
  - >-
    try_design({'r': ${r or None}, 'step': ${step or None},
    'epsilon': (${epsilon or None}), 'a': ${a or None}})

documentation: |-
  Designs a new UDCG codebook whenever a setting changes, and changes all users over at the same codeword, with no bit error. Connect the output to every SCMA Mapper. The detector follows a stream tag; connect it too if tags cannot reach it.

  Codebook: the ID of an SCMA codebook block. It gives the size and the factor graph.
  Phase bits r, Step t, Epsilon, Inner radius a: as in the SCMA UDCG Codebook block; use sliders here. None keeps the codebook's own value. A design that is refused is logged, and the last good one stays.
  Start with: a design from these settings, which replaces the codebook at once; or the codebook itself, until a setting changes.

  design: a pair such as (step . 0.8), a dictionary of r, step, epsilon and a, or a codebook message.
  codebook: the new codebook, with the index of its first codeword.

file_format: 1
