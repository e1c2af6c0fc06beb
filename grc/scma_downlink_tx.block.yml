id: scma_downlink_tx
label: SCMA Downlink Transmitter
category: '[SCMA]/Downlink'
flags: [python]

parameters:
- id: cb
  label: Codebook
  dtype: raw
  default: cb
  hide: part
- id: code
  label: Code
  dtype: string
  default: polar
  options: [polar, none]
- id: rate
  label: Code rate
  dtype: raw
  default: 1/2
  options: [1/3, 1/2, 3/4]
  hide: ${ 'all' if code == 'none' else 'none' }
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
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '12'
- id: padding
  label: Padding
  dtype: int
  default: '128'
  hide: part
- id: queue_size
  label: Queue size
  dtype: int
  default: '1024'
  hide: part
- id: continuous
  label: When idle
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Send nothing (bursts), Send zeros]
  hide: part
- id: length_tag
  label: Length tag
  dtype: string
  default: packet_len
  hide: ${ 'all' if continuous == 'True' else 'part' }
- id: shaped
  label: Shape spectrum
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: message
  id: pdus
  optional: true

outputs:
- domain: stream
  dtype: complex

asserts:
- "${ isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"
- "${ fft_size in (64, 128, 256, 512, 1024)  # FFT size must be one of these }"
- "${ cp_len is None or cp_len in range(4, fft_size // 4 + 1)  # Cyclic prefix must be None, or from 4 to a quarter of the FFT size }"
- "${ code in ('polar', 'none')  # Code must be one of these }"
- "${ rate in (1/3, 1/2, 3/4, '1/3', '1/2', '3/4')  # Code rate must be 1/3, 1/2 or 3/4 }"
- "${ 0 <= backoff_db <= 100  # Back-off must be from 0 to 100 dB }"
- "${ 0 <= padding <= 2**20  # Padding must be from 0 to 2^20 }"
- "${ 1 <= queue_size <= 2**20  # Queue size must be from 1 to 2^20 }"

templates:
  imports: from gnuradio import scma
  make: >-
    scma.downlink_tx(${cb}, code=${code}, rate=${rate}, fft_size=${fft_size}, cp_len=${cp_len},
    backoff_db=${backoff_db}, padding=${padding}, queue_size=${queue_size},
    continuous=${continuous}, length_tag=${length_tag}, shaped=${shaped})
  callbacks:
  - set_code(${code}, ${rate})
  - set_backoff_db(${backoff_db})

documentation: |-
  Sends each user's packets in OFDM frames, for the SCMA Downlink Receiver.

  Codebook: the ID of an SCMA codebook block. The receivers need the same codebook.
  Code, Code rate: may change while running; the header tells the receivers.
  FFT size, Cyclic prefix: the receivers need the same. None gives 3/16 of the FFT size, and at least 16 samples.
  Back-off: mean power below full scale. I and Q are clipped at 1, and clipped samples are counted.
  Padding: zeros before and after each frame, for the radio to settle and for filters to empty.
  Queue size: packets that each user may have waiting. A PDU that finds its queue full is dropped, counted and logged.
  When idle: bursts suit a radio. Zeros keep a simulated channel and its displays running; there are then no tags.
  Length tag: give the USRP or Soapy sink the same name. Bursts also carry tx_sob and tx_eob.
  Shape spectrum: 35 dB down from 0.47 of the sample rate outwards. Use it on a radio. The receivers need not know.

  pdus: PDUs of up to 4096 bytes, with the integer "user" in the metadata. Other messages are logged and dropped.
  out: baseband samples. They end when the block that feeds pdus is done and all is sent.

file_format: 1
