id: scma_downlink_rx
label: SCMA Downlink Receiver
category: '[SCMA]/Downlink'
flags: [python]

parameters:
- id: cb
  label: Codebook
  dtype: raw
  default: cb
  hide: part
- id: users
  label: Users
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if users else 'part' }
- id: fft_size
  label: FFT size
  dtype: int
  default: '128'
  options: [64, 128, 256, 512, 1024]
  hide: part
- id: cp_len
  label: Cyclic prefix
  dtype: raw
  default: None
  hide: part
- id: iterations
  label: Iterations
  dtype: int
  default: '10'
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas if 1 <= antennas <= 8 else 1 }

outputs:
- domain: message
  id: pdus
  optional: true
- domain: message
  id: stats
  optional: true
- domain: message
  id: symbols
  optional: true

asserts:
- "${ isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"
- "${ fft_size in (64, 128, 256, 512, 1024)  # FFT size must be one of these }"
- "${ cp_len is None or cp_len in range(4, fft_size // 4 + 1)  # Cyclic prefix must be None, or from 4 to a quarter of the FFT size }"
- "${ set(users) <= set(range(getattr(cb, 'users', 64)))  # Users must be from 0 to the codebook's users less 1 }"
- "${ 1 <= iterations <= 1000  # Iterations must be from 1 to 1000 }"
- "${ 1 <= antennas <= 8  # Antennas must be from 1 to 8 }"

templates:
  imports: from gnuradio import scma
  make: >-
    scma.downlink_rx(${cb}, users=(${users or []}), fft_size=${fft_size}, cp_len=${cp_len},
    iterations=${iterations})

documentation: |-
  Finds the SCMA Downlink Transmitter's frames and delivers the packets. It estimates timing, frequency, gains and noise, and reads the coding from each header. It needs no gain control before it.

  Codebook: the ID of an SCMA codebook block. If the sender uses another, the log says so.
  Users: those to deliver, such as [2]. Empty means all.
  FFT size, Cyclic prefix: as at the sender.
  Iterations: the most rounds of message passing.
  Antennas: one input for each, from channels that share their oscillators. Each counts by its own noise.

  pdus: packets that passed their CRC. The metadata holds user, sequence, frame, offset and snr_db.
  stats: a dictionary of counts, SNR and offsets, up to ten times a second.
  symbols: equalised cells, for a QT GUI Constellation Sink of type Complex Message.

file_format: 1
