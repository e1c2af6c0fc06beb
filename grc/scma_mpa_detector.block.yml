id: scma_mpa_detector
label: SCMA MPA Detector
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
- id: algorithm
  label: Algorithm
  dtype: string
  default: fast
  options: [fast, exact, max-log, ep]
- id: iterations
  label: Iterations
  dtype: int
  default: '10'
- id: users
  label: Users
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if users else 'part' }
- id: output
  label: Output
  dtype: enum
  default: bits
  options: [bits, llr]
  option_labels: [Bits, LLRs]
  option_attributes:
    dtype: [byte, float]
  hide: part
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
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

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
  dtype: ${ output.dtype }
  multiplicity: ${ len(users or ()) or getattr(cb, 'users', 6) }

asserts:
- "${ isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"
- "${ 0 <= noise_var < 1e38  # Noise variance must be finite and 0 or more }"
- "${ algorithm in ('fast', 'exact', 'max-log', 'ep')  # Algorithm must be one of these }"
- "${ 1 <= iterations <= 1000  # Iterations must be from 1 to 1000 }"
- "${ set(users) <= set(range(getattr(cb, 'users', 64)))  # Users must be from 0 to the codebook's users less 1 }"
- "${ len(set(users)) == len(users)  # Users may hold each user once }"
- "${ 1 <= threads <= 256  # Threads must be from 1 to 256 }"
- "${ 1 <= antennas <= 64  # Antennas must be from 1 to 64 }"

templates:
  imports: from gnuradio import scma
  make: >-
    scma.mpa_detector(${cb}, ${noise_var}, ${iterations}, ${algorithm}, users=(${users or []}),
    output='${output}', gains='${gains}', noise='${noise}', threads=${threads},
    antennas=${antennas})
  callbacks:
  - set_codebook(${cb})
  - set_noise_var(${noise_var})
  - set_iterations(${iterations})
  - set_algorithm(${algorithm})

documentation: |-
  Separates the users by message passing.

  Codebook: the ID of an SCMA codebook block.
  Noise variance: of the complex noise on one resource; scma.noise_variance(cb, ebn0) gives it for an Eb/N0 in dB.
  Algorithm: fast stops early and prunes; exact is flooding sum-product; max-log keeps the largest term of each sum; ep is expectation propagation, for large systems with several antennas.
  Iterations: the rounds of exact and max-log, and the most that fast runs.
  Users: the user of each output, such as [2] for a receiver of user 2. Empty means all.
  Output: bits, one a byte, or LLRs, positive for bit 1.
  Gains input: adds an input with the channel's gains for each codeword.
  Noise input: adds a last input, in place of Noise variance.
  Antennas: y, the gains and a variance a resource hold one vector for each, in a row.
  Threads: the output is the same for any number.

  y: one vector of K complex values a codeword. A value that is not finite is erased.
  codebook: connect the SCMA Codebook Designer here if stream tags cannot pass from the mappers to y.
  out: log2 M bits or LLRs a codeword.

file_format: 1
