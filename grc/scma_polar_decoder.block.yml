id: scma_polar_decoder
label: SCMA Polar Decoder
flags: [python]

parameters:
- id: cb
  label: Codebook
  dtype: raw
  default: cb
  hide: part
- id: noise_var
  label: Noise variance
  dtype: real
  default: '0.01'
  hide: ${ 'none' if noise == 'constant' else 'all' }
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
- id: receiver
  label: Receiver
  dtype: string
  default: best
  options: [best, jidd, separate]
- id: iterations
  label: Iterations
  dtype: int
  default: '5'
- id: users
  label: Users
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if users else 'part' }
- id: absent
  label: Absent users
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if absent else 'part' }
- id: gains
  label: Gains input
  dtype: enum
  default: none
  options: [none, downlink, uplink]
  option_labels: [None, Downlink (K), Uplink (J x K)]
  hide: part
- id: noise
  label: Noise input
  dtype: enum
  default: constant
  options: [constant, per-codeword, per-resource]
  option_labels: [None, One a codeword, One a resource]
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: algorithm
  label: Algorithm
  dtype: enum
  default: fast
  options: [fast, ep]
  hide: ${ 'part' if algorithm == 'fast' else 'none' }

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ antennas * getattr(cb, 'resources', 4) }
# A hidden port keeps its number, so without gains the variance moves up to the second port.
- label: h/var
  domain: stream
  dtype: ${ 'float' if gains == 'none' else 'complex' }
  vlen: >-
    ${ antennas * getattr(cb, 'resources', 4) * (getattr(cb, 'users', 6) if gains == 'uplink' else 1)
    if gains != 'none' or noise == 'per-resource' else 1 }
  hide: ${ gains == 'none' and noise == 'constant' }
- label: var
  domain: stream
  dtype: float
  vlen: ${ antennas * getattr(cb, 'resources', 4) if noise == 'per-resource' else 1 }
  hide: ${ gains == 'none' or noise == 'constant' }
- domain: message
  id: codebook
  optional: true

# GRC deletes the wires of ports that go, so the usual six stay while the codebook is invalid.
outputs:
- domain: stream
  dtype: byte
  multiplicity: ${ len(users or ()) or getattr(cb, 'users', 6) }

asserts:
- "${ isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"
- "${ n in (64, 128, 256, 512, 1024, 2048)  # Length n must be one of these }"
- "${ crc in (0, 8, 11, 16, 24)  # CRC bits must be one of these }"
- "${ 1 <= k <= n - crc  # Payload k must be from 1 to n less the CRC bits }"
- "${ 0 <= noise_var < 1e38  # Noise variance must be finite and 0 or more }"
- "${ receiver in ('best', 'jidd', 'separate')  # Receiver must be one of these }"
- "${ 1 <= iterations <= 1000  # Iterations must be from 1 to 1000 }"
- "${ set(users) <= set(range(getattr(cb, 'users', 64)))  # Users must be from 0 to the codebook's users less 1 }"
- "${ len(set(users)) == len(users)  # Users may hold each user once }"
- "${ set(absent) <= set(range(getattr(cb, 'users', 64)))  # Absent users must be from 0 to the codebook's users less 1 }"
- "${ 1 <= antennas <= 64  # Antennas must be from 1 to 64 }"

templates:
  imports: from gnuradio import scma
  make: >-
    scma.polar_decoder(${cb}, ${noise_var}, ${n}, ${k}, ${crc}, ${receiver}, ${iterations},
    users=(${users or []}), absent=(${absent or []}), gains='${gains}', noise='${noise}',
    antennas=${antennas}, algorithm='${algorithm}')
  callbacks:
  - set_codebook(${cb})
  - set_noise_var(${noise_var})
  - set_iterations(${iterations})

documentation: |-
  Separates and decodes polar-coded users. It takes the place of the SCMA MPA Detector.

  Codebook: the ID of an SCMA codebook block.
  Noise variance: of the complex noise on one resource; scma.noise_variance(cb, ebn0, k / n) gives it for an Eb/N0 in dB.
  Length n, Payload k, CRC bits: the same as the encoders'.
  Receiver: best lets detector and decoders take turns, and stops early; jidd is the published joint receiver; separate detects and then decodes.
  Iterations: the most rounds of message passing.
  Users: the user of each output, such as [2] for a receiver of user 2. Empty means all.
  Absent users: those known to send nothing.
  Gains input: adds an input with the channel's gains for each codeword.
  Noise input: adds a last input, in place of Noise variance.
  Antennas: y, the gains and a variance a resource hold one vector for each, in a row.
  Algorithm: of the detector; ep is for large systems with several antennas.

  y: one vector of K complex values a codeword. The first item begins a frame. A value that is not finite is erased.
  codebook: connect the SCMA Codebook Designer here if stream tags cannot pass from the mappers to y.
  out: k bits a frame, one a byte. A block that fails gives the best guess, tagged crc_failed on its first bit.

  A Function Probe can read frames, the count of frames, and failures, a count for each output.

file_format: 1
