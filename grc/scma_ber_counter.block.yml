id: scma_ber_counter
label: SCMA BER Counter
flags: [show_id, python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ getattr(getattr(link, 'cb', link), 'users', 6) }
- label: got
  domain: stream
  dtype: byte
  vlen: ${ getattr(getattr(link, 'cb', link), 'users', 6) }

asserts:
- "${ isinstance(getattr(link, 'cb', link), scma.codebook)  # Link must be the ID of a valid SCMA link or codebook block }"

templates:
  imports: from gnuradio import scma
  make: scma.ber_counter(${link})
  # Qt aborts the program if a slider's callback raises.
  callbacks:
  - |-
    try:
        self.${id}.set_link(${link})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))

documentation: |-
  Counts each user's errors, with no window. A snippet or a Function Probe can call counts(), whose result has bits, errors, ber, blocks and block_errors, and link_name() and reset().

  Link: the ID of an SCMA Link block, or of a codebook block for no code.

  sent, got: from the SCMA Bit Source and the SCMA Receiver; vectors of J bytes, each one bit of one user.

file_format: 1
