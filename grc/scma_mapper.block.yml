id: scma_mapper
label: SCMA Mapper
flags: [python]

parameters:
- id: cb
  label: Codebook
  dtype: raw
  default: cb
  hide: part
- id: user
  label: User
  dtype: int
  default: '0'

inputs:
- domain: stream
  dtype: byte
- domain: message
  id: codebook
  optional: true

outputs:
- domain: stream
  dtype: complex
  vlen: ${ getattr(cb, 'resources', 4) }

asserts:
- "${ isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"
- "${ 0 <= user < getattr(cb, 'users', 64)  # User must be from 0 to the codebook's users less 1 }"

templates:
  imports: from gnuradio import scma
  make: scma.mapper(${cb}, ${user})
  callbacks:
  - set_codebook(${cb})

documentation: |-
  Maps one user's bits to that user's codewords. Use one mapper for each user, and sum them with the SCMA Superimposer.

  Codebook: the ID of an SCMA codebook block.
  User: from 0 to J - 1.

  in: bits, one a byte. Each log2 M bits, most significant first, choose a codeword.
  codebook: connect the SCMA Codebook Designer here, to change the codebook while running.
  out: one vector of K complex values a codeword.

file_format: 1
