id: scma_receiver
label: SCMA Receiver
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
- id: iterations
  label: Iterations
  dtype: int
  default: '10'
- id: algorithm
  label: Algorithm
  dtype: enum
  default: None
  options: [None, "'fast'", "'exact'", "'max-log'", "'ep'"]
  option_labels: [As in the link, fast, exact, max-log, ep]
  hide: ${ 'part' if algorithm == 'None' else 'none' }
- id: gains
  label: Gains
  dtype: enum
  default: downlink
  options: [downlink, uplink]
  option_labels: [Downlink (K), Uplink (J x K)]
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ antennas * getattr(getattr(link, 'cb', link), 'resources', 4) }
- label: h
  domain: stream
  dtype: complex
  vlen: >-
    ${ antennas * getattr(getattr(link, 'cb', link), 'resources', 4)
    * (getattr(getattr(link, 'cb', link), 'users', 6) if gains == 'uplink' else 1) }
- label: var
  domain: stream
  dtype: float

outputs:
- label: bits
  domain: stream
  dtype: byte
  vlen: ${ getattr(getattr(link, 'cb', link), 'users', 6) }

asserts:
- "${ isinstance(getattr(link, 'cb', link), scma.codebook)  # Link must be the ID of a valid SCMA link or codebook block }"
- "${ 1 <= iterations <= 1000  # Iterations must be from 1 to 1000 }"
- "${ not hasattr(link, 'cb') or algorithm[1:-1] not in ('exact', 'max-log')  # With a code, Algorithm must be fast or ep }"
- "${ 1 <= antennas <= 64  # Antennas must be from 1 to 64 }"
- "${ 1 <= threads <= 256  # Threads must be from 1 to 256 }"

templates:
  imports: from gnuradio import scma
  make: >-
    scma.receiver(${link}, ${iterations}, ${algorithm}, gains='${gains}',
    antennas=${antennas}, threads=${threads})
  # Qt aborts the program if a slider's callback raises.
  callbacks:
  - |-
    try:
        self.${id}.set_iterations(${iterations})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))

documentation: |-
  Separates and decodes all users.

  Link: the ID of an SCMA Link block, or of a codebook block for no code.
  Iterations: the most rounds of message passing.
  Algorithm: as in the SCMA MPA Detector. With a code it is fast or ep. A link with no code means fast.
  Gains, Antennas: as in the SCMA Channel.
  Threads: the output is the same for any number.

  y, h, var: from the SCMA Channel. The first item begins a frame. A value that is not finite is erased. A codebook tag on y changes the codewords.
  bits: vectors of J bytes, each one bit of one user. A block that fails gives the best guess, and its frame a tag crc_failed whose value is the user.

file_format: 1
