id: variable_scma_link
label: SCMA Link
flags: [show_id, python]

parameters:
- id: kind
  label: Kind
  dtype: enum
  default: none
  options: [none, polar, ldpc, mode, plan]
  option_labels: [No code, Polar code, LDPC code, Mode, Plan from SNRs]
# A mode or a plan brings its own codebook. As text, the field needs no block of that ID.
- id: cb
  label: Codebook
  dtype: ${ 'string' if kind in ('mode', 'plan') else 'raw' }
  default: cb
  hide: ${ 'all' if kind in ('mode', 'plan') else 'part' }
- id: n
  label: Length n
  dtype: int
  default: '1024'
  hide: ${ 'none' if kind in ('polar', 'ldpc') else 'all' }
- id: rate
  label: Rate
  dtype: real
  default: 1/2
  hide: ${ 'none' if kind in ('polar', 'ldpc') else 'all' }
- id: crc
  label: CRC bits
  dtype: int
  default: '16'
  hide: ${ 'part' if kind == 'polar' else 'all' }
- id: receiver
  label: Receiver
  dtype: enum
  default: best
  options: [best, jidd, separate]
  hide: ${ 'part' if kind in ('polar', 'ldpc') else 'all' }
- id: algorithm
  label: Algorithm
  dtype: enum
  default: fast
  options: [fast, ep]
  hide: ${ 'part' if kind in ('polar', 'ldpc') else 'all' }
- id: bits
  label: Bits a resource
  dtype: real
  default: '1.5'
  hide: ${ 'none' if kind == 'mode' else 'all' }
- id: snr_db
  label: SNRs (dB)
  dtype: real_vector
  default: '[4, 4, 16, 16, 16, 16]'
  hide: ${ 'none' if kind == 'plan' else 'all' }
- id: weights
  label: Weights
  dtype: real_vector
  default: '[]'
  hide: ${ 'all' if kind != 'plan' else 'none' if weights else 'part' }

value: >-
  ${ scma.mode(bits) if kind == 'mode'
  else scma.plan(snr_db, weights) if kind == 'plan'
  else cb if kind == 'none'
  else scma.ldpc_link(cb, n, round(n * rate), str(receiver), algorithm=algorithm) if kind == 'ldpc'
  else scma.polar_link(cb, n, round(n * rate), crc, str(receiver), algorithm=algorithm) }

asserts:
- "${ kind in ('mode', 'plan') or isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"

templates:
  imports: from gnuradio import scma
  var_make: |-
    <%
        code = f"{cb}, {n}, round(({n}) * ({rate}))"
        detector = f"'{receiver}', **{{'algorithm': '{algorithm}'}}"
        made = {
            'none': f"{cb}",
            'polar': f"scma.polar_link({code}, {crc}, {detector})",
            'ldpc': f"scma.ldpc_link({code}, {detector})",
            'mode': f"scma.mode({bits})",
            'plan': f"scma.plan(({snr_db}), ({weights or []}))",
        }[str(kind)]
    %>\
    self.${id} = ${id} = ${made}
  # No keyword arguments: GRC would put "self." before one that shares a variable's name.
  # Qt aborts the program if a slider's callback raises.
  callbacks:
  - |-
    <%
        code = f"{cb}, {n}, round(({n}) * ({rate}))"
        detector = f"'{receiver}', **{{'algorithm': '{algorithm}'}}"
        made = {
            'none': f"{cb}",
            'polar': f"scma.polar_link({code}, {crc}, {detector})",
            'ldpc': f"scma.ldpc_link({code}, {detector})",
            'mode': f"scma.mode({bits})",
            'plan': f"scma.plan(({snr_db}), ({weights or []}))",
        }[str(kind)]
    %>\
    try:
        self.set_${id}(${made})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))

documentation: |-
  Says what all users send: a codebook and a code. Set the ID to link, which the SCMA Bit Source, Transmitter, Channel, Receiver and BER blocks expect.

  Kind: a codebook alone or with a code; a shipped mode; or the plan for users at given SNRs.
  Codebook: the ID of an SCMA codebook block.
  Length n: coded bits a block. Polar: a power of two from 64 to 2048. LDPC: up to 65536.
  Rate: a block carries n times Rate payload bits, rounded.
  CRC bits: 0, 8, 11, 16 or 24, sent on top of the payload.
  Receiver: best lets detector and decoders take turns; jidd is the published joint receiver for the polar code; separate detects and then decodes.
  Algorithm: of the detector; ep is for large systems with several antennas.
  Bits a resource: of all users together; 0.75, 1.5, 2.25, 3 or 4.5.
  SNRs (dB): one for each of up to ten users.
  Weights: the users' rates keep these proportions. Empty means equal.

  While the flowgraph runs, the codewords may change, with no bit error. Another size or code is logged and ignored.

file_format: 1
