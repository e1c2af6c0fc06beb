id: scma_superimposer
label: SCMA Superimposer
flags: [python]

parameters:
- id: cb
  label: Codebook
  dtype: raw
  default: cb
  hide: part

# GRC deletes the wires of ports that go, so the usual six stay while the codebook is invalid.
inputs:
- domain: stream
  dtype: complex
  vlen: ${ getattr(cb, 'resources', 4) }
  multiplicity: ${ getattr(cb, 'users', 6) }

outputs:
- domain: stream
  dtype: complex
  vlen: ${ getattr(cb, 'resources', 4) }

asserts:
- "${ isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"

templates:
  imports: from gnuradio import scma
  make: scma.superimposer(${cb})

documentation: |-
  Sums the codewords of all users.

  Codebook: the ID of an SCMA codebook block. It sets the number of inputs and the vector length.

  in: one SCMA Mapper for each user.
  out: one vector of K complex values a codeword.

file_format: 1
