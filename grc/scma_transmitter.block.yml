id: scma_transmitter
label: SCMA Transmitter
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
- id: powers_db
  label: Powers (dB)
  dtype: real_vector
  default: '[]'
- id: apart
  label: Output
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Sum (K), Users apart (J x K)]
  hide: ${ 'none' if apart == 'True' else 'part' }

inputs:
- label: bits
  domain: stream
  dtype: byte
  vlen: ${ getattr(getattr(link, 'cb', link), 'users', 6) }

outputs:
- label: x
  domain: stream
  dtype: complex
  vlen: >-
    ${ getattr(getattr(link, 'cb', link), 'resources', 4)
    * (getattr(getattr(link, 'cb', link), 'users', 6) if apart == 'True' else 1) }

asserts:
- "${ isinstance(getattr(link, 'cb', link), scma.codebook)  # Link must be the ID of a valid SCMA link or codebook block }"
- "${ len(powers_db) <= getattr(getattr(link, 'cb', link), 'users', 6)  # Powers may have one value for each user }"
- "${ -60 <= min(0, 0, *powers_db) and max(0, 0, *powers_db) <= 60  # Powers must be from -60 to 60 dB }"

templates:
  imports: from gnuradio import scma
  make: scma.transmitter(${link}, (${powers_db or []}), apart=${apart})
  # Qt aborts the program if a slider's callback raises.
  callbacks:
  - |-
    try:
        self.${id}.set_link(${link})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))
  - |-
    try:
        self.${id}.set_powers_db((${powers_db or []}))
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))

documentation: |-
  Codes, maps and sums the bits of all users.

  Link: the ID of an SCMA Link block, or of a codebook block for no code.
  Powers (dB): from user 0 on, and 0 for those not listed; use sliders here, as in [p0, p1]. The total power stays the same.
  Output: the users' sum, or the users apart for the SCMA Channel's uplink.

  bits: vectors of J bytes, each one bit of one user. Bits short of a whole frame are never sent.
  x: one vector a codeword. A change of powers or codewords is tagged, and the receiver follows at the same frame.

file_format: 1
