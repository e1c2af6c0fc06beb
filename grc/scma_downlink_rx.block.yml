id: scma_downlink_rx
label: SCMA Downlink Receiver
category: '[SCMA]/Downlink'
flags: [python]

parameters:
- id: cb
  label: Codebook
  dtype: raw
  default: cb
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
- id: cp_len
  label: Cyclic prefix
  dtype: raw
  default: None
  hide: part
- id: iterations
  label: Iterations
  dtype: int
  default: '10'
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: ${ 'part' if threads == 1 else 'none' }
- id: byte_outputs
  label: Byte outputs
  dtype: int
  default: '0'
  hide: part
- id: extra_ports
  label: Extra ports
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Hide, 'Show channel, failed and llrs']
  hide: part

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas if 1 <= antennas <= 8 else 1 }

outputs:
- label: bytes
  domain: stream
  dtype: byte
  multiplicity: ${ byte_outputs if 1 <= byte_outputs <= 64 else 1 }
  hide: ${ byte_outputs == 0 }
- domain: message
  id: pdus
  optional: true
- domain: message
  id: stats
  optional: true
- domain: message
  id: symbols
  optional: true
- domain: message
  id: reports
  optional: true
- domain: message
  id: channel
  optional: true
  hide: ${ extra_ports != 'True' }
- domain: message
  id: failed
  optional: true
  hide: ${ extra_ports != 'True' }
- domain: message
  id: llrs
  optional: true
  hide: ${ extra_ports != 'True' }

asserts:
- "${ cb is None or isinstance(cb, scma.codebook)  # Codebook must be None, or the ID of a valid SCMA codebook block }"
- "${ fft_size in (64, 128, 256, 512, 1024)  # FFT size must be one of these }"
- "${ cp_len is None or cp_len in range(4, fft_size // 4 + 1)  # Cyclic prefix must be None, or from 4 to a quarter of the FFT size }"
- "${ set(users) <= set(range(getattr(cb, 'users', 10)))  # Users must be from 0 to the codebook's users less 1, or to 9 with no codebook }"
- "${ 1 <= iterations <= 1000  # Iterations must be from 1 to 1000 }"
- "${ 1 <= antennas <= 8  # Antennas must be from 1 to 8 }"
- "${ 1 <= threads <= 256  # Threads must be from 1 to 256 }"
- "${ 0 <= byte_outputs <= (len(users) or getattr(cb, 'users', 10))  # Byte outputs must be from 0 to the number of users delivered }"

templates:
  imports: from gnuradio import scma
  make: >-
    scma.downlink_rx(${cb or None}, users=(${users or []}), fft_size=${fft_size}, cp_len=${cp_len},
    iterations=${iterations}, threads=${threads})

documentation: |-
  Finds the SCMA Downlink Transmitter's frames and delivers the packets. It estimates timing, frequency, gains and noise, and reads the coding from each header. It needs no gain control before it.

  Codebook: the ID of an SCMA codebook block. If the sender uses another, the log says so. Modes and plans need none: write None.
  Users: those to deliver, such as [2]. Empty means all.
  FFT size, Cyclic prefix: as at the sender.
  Iterations: the most rounds of message passing.
  Antennas: one input for each, from channels that share their oscillators. Each counts by its own noise.
  Threads: that share the work, the block's own among them.
  Byte outputs: one stream for each of the first of Users, or of all users if that is empty.
  Extra ports: shows channel, failed and llrs.

  bytes: a user's packets end to end. After a gap, the tag "lost" gives the number of packets that are missing.
  pdus: packets that passed their CRC. The metadata holds user, sequence, frame, offset and snr_db.
  stats: a dictionary of counts, SNR and offsets, up to ten times a second.
  symbols: equalised cells, for a QT GUI Constellation Sink of type Complex Message.
  reports: the SNR of each of Users, for a transmitter that sends with the receivers' reports.
  channel: for each frame and antenna, every carrier's gain, with noise_var in the metadata.
  failed: packets that failed their CRC.
  llrs: for each frame and user, the detector's LLRs before decoding. Connecting it costs a second detection.

file_format: 1
