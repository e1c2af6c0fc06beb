id: scma_ldpc_encoder
label: SCMA LDPC Encoder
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
- id: n
  label: Length n
  dtype: int
  default: '2112'
- id: k
  label: Payload k
  dtype: int_vector
  default: '1056'

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

asserts:
- "${ isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"
- "${ n <= 65536  # Length n must be at most 65536 }"
- "${ len(k) in (1, getattr(cb, 'users', len(k)))  # Payload k must be one number, or one for each user }"
- "${ 12 <= min(k) and max(k) <= min(8448, 0.95 * n)  # Payload k must be from 12 to 8448, and at most 0.95 n }"
- "${ 0 <= user < getattr(cb, 'users', 64)  # User must be from 0 to the codebook's users less 1 }"

templates:
  imports: from gnuradio import scma
  make: scma.ldpc_encoder(${cb}, ${user}, ${n}, (${k}))

documentation: |-
  Codes one user's bits with 5G NR's LDPC code, and interleaves them. Put one in front of each SCMA Mapper, and receive with the SCMA LDPC Decoder.

  Codebook: the ID of an SCMA codebook block.
  User: the same as its mapper's. Each user has its own interleaver.
  Length n: coded bits a frame; up to 65536.
  Payload k: bits a frame, from 12 to 8448 and at most 0.95 n; or a list with one for each user.

  in: k bits a frame, one a byte. Bits short of a whole frame are never sent.
  out: n bits a frame, and the zeros that fill the last codeword.

file_format: 1
