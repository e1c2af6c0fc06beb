id: scma_channel
label: SCMA Channel
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
- id: ebn0
  label: Eb/N0 (dB)
  dtype: real
  default: '10'
- id: model
  label: Model
  dtype: enum
  default: awgn
  options: [awgn, rayleigh, rician, rayleigh-uplink]
  option_labels: [AWGN, Rayleigh, Rician, Rayleigh uplink]
- id: k_factor
  label: K-factor
  dtype: real
  default: '4'
  hide: ${ 'none' if model == 'rician' else 'all' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: coherence
  label: Coherence
  dtype: int
  default: '1'
  hide: ${ 'all' if model == 'awgn' else 'part' if coherence == 1 else 'none' }
- id: gain_error
  label: Gain error
  dtype: real
  default: '0'
  hide: ${ 'all' if model == 'awgn' else 'none' if gain_error else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- label: x
  domain: stream
  dtype: complex
  vlen: >-
    ${ getattr(getattr(link, 'cb', link), 'resources', 4)
    * (getattr(getattr(link, 'cb', link), 'users', 6) if model == 'rayleigh-uplink' else 1) }

outputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ antennas * getattr(getattr(link, 'cb', link), 'resources', 4) }
- label: h
  domain: stream
  dtype: complex
  vlen: >-
    ${ antennas * getattr(getattr(link, 'cb', link), 'resources', 4)
    * (getattr(getattr(link, 'cb', link), 'users', 6) if model == 'rayleigh-uplink' else 1) }
- label: var
  domain: stream
  dtype: float

asserts:
- "${ isinstance(getattr(link, 'cb', link), scma.codebook)  # Link must be the ID of a valid SCMA link or codebook block }"
- "${ -300 <= ebn0 <= 300 or ebn0 == float('inf')  # Eb/N0 must be from -300 to 300 dB, or infinite }"
- "${ model != 'rician' or 0 <= k_factor <= 1e9  # K-factor must be from 0 to 1e9 }"
- "${ 1 <= antennas <= 64  # Antennas must be from 1 to 64 }"
- "${ model == 'awgn' or 1 <= coherence <= 65536  # Coherence must be from 1 to 65536 }"
- "${ model == 'awgn' or 0 <= gain_error <= 1  # Gain error must be from 0 to 1 }"
- "${ 0 <= seed < 2**64  # Seed must be 0 or more, and fit 64 bits }"

templates:
  imports: from gnuradio import scma
  make: >-
    scma.channel(${link}, ${ebn0}, '${model}', k_factor=${k_factor}, antennas=${antennas},
    coherence=${1 if model == 'awgn' else coherence},
    gain_error=${0 if model == 'awgn' else gain_error}, seed=${seed})
  # Qt aborts the program if a slider's callback raises.
  callbacks:
  - |-
    try:
        self.${id}.set_link(${link})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))
  - |-
    try:
        self.${id}.set_ebn0(${ebn0})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))
  - |-
    try:
        self.${id}.set_k_factor(${k_factor})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))
  - |-
    try:
        self.${id}.set_coherence(${1 if model == 'awgn' else coherence})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))
  - |-
    try:
        self.${id}.set_gain_error(${0 if model == 'awgn' else gain_error})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))

documentation: |-
  Fades the codewords and adds noise, and hands the receiver the gains and the noise variance.

  Link: the ID of an SCMA Link block, or of a codebook block for no code. Eb/N0 counts its rate.
  Eb/N0 (dB): at each antenna, for a user of mean power.
  Model: in the uplink each user has gains of its own. Set the transmitter's Output to Users apart, and the receiver's Gains to Uplink.
  K-factor: direct over scattered power.
  Antennas: of the receiver, which needs the same number.
  Coherence: codewords in a row that share their gains.
  Gain error: the variance of the error in each gain that the receiver is told.

  y, h, var: wire these to the SCMA Receiver, or to a detector or decoder whose Gains input and Noise input are on.

file_format: 1
