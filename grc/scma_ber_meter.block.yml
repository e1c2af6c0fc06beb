id: scma_ber_meter
label: SCMA BER Meter
flags: [python]

parameters:
- id: users
  label: Users
  dtype: int
  default: cb.users
- id: window
  label: Window
  dtype: int
  default: '10000'

# GRC deletes the wires of ports that go, so the usual six stay while the codebook is invalid.
inputs:
- label: sent
  domain: stream
  dtype: byte
  multiplicity: ${ min(users or 6, 64) }
- label: got
  domain: stream
  dtype: byte
  multiplicity: ${ min(users or 6, 64) }

outputs:
- label: ber
  domain: stream
  dtype: float
  multiplicity: ${ 1 if window == 0 else min(users or 6, 64) }
  hide: ${ window == 0 }

asserts:
- "${ 1 <= users <= 64  # Users must be from 1 to 64 }"
- "${ window >= 0  # Window must be a number of bits, or 0 for no output }"

templates:
  imports: from gnuradio import scma
  make: scma.ber_meter(${users}, ${window})

documentation: |-
  Compares the bits that each user sent with those received.

  Users: the number of users.
  Window: the bits behind each output value. With 0 there are no outputs; a snippet can print the block's ber() after the run.

  sent, got: bits, one a byte.
  ber: each user's bit error rate, for a QT GUI Number Sink. That sink takes eight values at a time, so keep Window short and use its Average.

file_format: 1
