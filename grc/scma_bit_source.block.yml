id: scma_bit_source
label: SCMA Bit Source
flags: [python, throttle]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
- id: bits
  label: Bits a user
  dtype: int
  default: '0'
  hide: ${ 'none' if bits else 'part' }
- id: bit_rate
  label: Bit rate
  dtype: real
  default: 100e3
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

outputs:
- label: bits
  domain: stream
  dtype: byte
  vlen: ${ getattr(getattr(link, 'cb', link), 'users', 6) }

asserts:
- "${ isinstance(getattr(link, 'cb', link), scma.codebook)  # Link must be the ID of a valid SCMA link or codebook block }"
- "${ 0 <= bits <= 2**56  # Bits a user must be a count, or 0 for no end }"
- "${ bit_rate == 0 or 1 <= bit_rate <= 1e12  # Bit rate must be from 1 to 1e12, or 0 for no limit }"
- "${ 0 <= seed < 2**64  # Seed must be 0 or more, and fit 64 bits }"

templates:
  imports: from gnuradio import scma
  make: scma.bit_source(${link}, ${bits}, bit_rate=${bit_rate}, seed=${seed})
  # Qt aborts the program if a slider's callback raises.
  callbacks:
  - |-
    try:
        self.${id}.set_bit_rate(${bit_rate})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))

documentation: |-
  Random bits for all users, on one wire.

  Link: the ID of an SCMA Link block, or of a codebook block for no code.
  Bits a user: the flowgraph ends after so many, rounded up to whole frames. 0 means no end.
  Bit rate: the most bits a second for each user, so that no Throttle is needed. 0 means no limit.
  Seed: the same seed gives the same bits.

  bits: vectors of J bytes, each one bit of one user.

file_format: 1
