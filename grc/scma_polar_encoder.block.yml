id: scma_polar_encoder
label: SCMA Polar Encoder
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
  default: '256'
- id: k
  label: Payload k
  dtype: int
  default: '128'
- id: crc
  label: CRC bits
  dtype: int
  default: '16'
  hide: part

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

asserts:
- "${ isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"
- "${ n in (64, 128, 256, 512, 1024, 2048)  # Length n must be one of these }"
- "${ crc in (0, 8, 11, 16, 24)  # CRC bits must be one of these }"
- "${ 1 <= k <= n - crc  # Payload k must be from 1 to n less the CRC bits }"
- "${ 0 <= user < getattr(cb, 'users', 64)  # User must be from 0 to the codebook's users less 1 }"

templates:
  imports: from gnuradio import scma
  make: scma.polar_encoder(${cb}, ${user}, ${n}, ${k}, ${crc})

documentation: |-
  Codes and interleaves one user's bits. Put one in front of each SCMA Mapper, and receive with the SCMA Polar Decoder.

  Codebook: the ID of an SCMA codebook block.
  User: the same as its mapper's. Each user has its own interleaver.
  Length n: coded bits a frame; a power of two from 64 to 2048.
  Payload k: bits a frame.
  CRC bits: 0, 8, 11, 16 or 24, sent on top of the k.

  in: k bits a frame, one a byte. Bits short of a whole frame are never sent.
  out: n bits a frame, and the zeros that fill the last codeword.

file_format: 1
