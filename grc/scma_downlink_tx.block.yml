id: scma_downlink_tx
label: SCMA Downlink Transmitter
category: '[SCMA]/Downlink'
flags: [python]

parameters:
- id: send_with
  label: Send with
  dtype: enum
  default: codebook
  options: [codebook, mode, plan, reports]
  option_labels: [Codebook and code, Mode, Plan from SNRs, Receivers' reports]
  hide: ${ 'none' if send_with == 'reports' else 'part' }
# A mode or a plan brings its own codebook. As text, the field needs no block of that ID.
- id: cb
  label: Codebook
  dtype: ${ 'raw' if send_with == 'codebook' else 'string' }
  default: cb
  hide: ${ 'part' if send_with == 'codebook' else 'all' }
- id: code
  label: Code
  dtype: string
  default: polar
  options: [polar, ldpc, none]
  hide: ${ 'none' if send_with == 'codebook' else 'all' }
- id: rate
  label: Code rate
  dtype: raw
  default: 1/2
  options: [1/3, 1/2, 3/4]
  hide: ${ 'none' if send_with == 'codebook' and code != 'none' else 'all' }
- id: bits
  label: Bits a resource
  dtype: real
  default: '1.5'
  hide: ${ 'none' if send_with == 'mode' else 'all' }
- id: snr_db
  label: SNRs (dB)
  dtype: real_vector
  default: '[4, 4, 16, 16, 16, 16]'
  hide: ${ 'none' if send_with == 'plan' else 'all' }
- id: weights
  label: Weights
  dtype: real_vector
  default: '[]'
  hide: ${ 'all' if send_with != 'plan' else 'none' if weights else 'part' }
- id: users
  label: Users
  dtype: int
  default: '6'
  hide: ${ 'none' if send_with == 'reports' else 'all' }
- id: margin_db
  label: Margin (dB)
  dtype: real
  default: '1'
  hide: ${ 'none' if send_with == 'reports' else 'all' }
- id: stale_seconds
  label: Stale after (s)
  dtype: real
  default: '2'
  hide: ${ 'part' if send_with == 'reports' else 'all' }
- id: byte_inputs
  label: Byte inputs
  dtype: int
  default: '0'
  hide: part
- id: test_frames
  label: Test frames
  dtype: int
  default: '0'
  hide: ${ 'none' if test_frames else 'part' }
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
- id: frame_version
  label: Frame version
  dtype: int
  default: '2'
  options: [1, 2]
  hide: ${ 'part' if frame_version == 2 else 'none' }

inputs:
- label: user
  domain: stream
  dtype: byte
  multiplicity: ${ byte_inputs if 1 <= byte_inputs <= 64 else 1 }
  hide: ${ byte_inputs == 0 }
- domain: message
  id: pdus
  optional: true
- domain: message
  id: reports
  optional: true
  hide: ${ send_with != 'reports' }

outputs:
- domain: stream
  dtype: complex

asserts:
- "${ send_with != 'codebook' or isinstance(cb, scma.codebook)  # Codebook must be the ID of a valid SCMA codebook block }"
- "${ fft_size in (64, 128, 256, 512, 1024)  # FFT size must be one of these }"
- "${ cp_len is None or cp_len in range(4, fft_size // 4 + 1)  # Cyclic prefix must be None, or from 4 to a quarter of the FFT size }"
- "${ code in ('polar', 'ldpc', 'none')  # Code must be one of these }"
- "${ rate in (1/3, 1/2, 3/4, '1/3', '1/2', '3/4')  # Code rate must be 1/3, 1/2 or 3/4 }"
- "${ send_with != 'mode' or scma.mode(bits)  # Bits a resource must be 0.75, 1.5, 2.25, 3 or 4.5 }"
- "${ send_with != 'plan' or len(weights) in (0, len(snr_db)) and min(1, 1, *weights) > 0  # Weights must be empty, or positive with one for each SNR }"
- "${ send_with != 'plan' or scma.plan(snr_db, weights)  # SNRs must be of 1 to 10 users, and high enough for a link to serve them all }"
- "${ send_with != 'reports' or 1 <= users <= 10  # Users must be from 1 to 10 }"
- "${ send_with != 'reports' or 0 <= margin_db <= 30  # Margin must be from 0 to 30 dB }"
- "${ send_with != 'reports' or 0.01 <= stale_seconds <= 1e6  # Stale after must be from 0.01 to 1e6 seconds }"
- "${ 0 <= byte_inputs <= dict(codebook=getattr(cb, 'users', 64), mode=6, plan=len(snr_db), reports=users)[send_with]  # Byte inputs must be from 0 to the number of users }"
- "${ -1 <= test_frames <= 2**40  # Test frames must be from 0 to 2^40, or -1 for no end }"
- "${ frame_version in (1, 2)  # Frame version must be 1 or 2 }"
- "${ frame_version != 1 or send_with == 'codebook' and code != 'ldpc' and not test_frames  # Frame version must be 2 for LDPC, modes, plans, reports and test frames }"
- "${ 0 <= backoff_db <= 100  # Back-off must be from 0 to 100 dB }"
- "${ 0 <= padding <= 2**20  # Padding must be from 0 to 2^20 }"
- "${ 1 <= queue_size <= 2**20  # Queue size must be from 1 to 2^20 }"

templates:
  imports: from gnuradio import scma
  # With reports, the first plan only gives the number of users; it is never sent.
  make: |-
    <%
        link = {
            'codebook': f"{cb}, code={code}, rate={rate}",
            'mode': f"scma.mode({bits})",
            'plan': f"scma.plan(({snr_db}), ({weights or []}))",
            'reports': f"scma.plan([20] * ({users}))",
        }[str(send_with)]
    %>\
    scma.downlink_tx(${link}, fft_size=${fft_size}, cp_len=${cp_len},
        backoff_db=${backoff_db}, padding=${padding}, queue_size=${queue_size},
        continuous=${continuous}, length_tag=${length_tag}, shaped=${shaped},
        frame_version=${frame_version})
    % if send_with == 'reports':
    self.${id}.adapt(${margin_db}, ${stale_seconds})
    % endif
    % if test_frames != '0':
    self.${id}.send_test(${test_frames})
    % endif
  # No keyword arguments: GRC would put "self." before one that shares a variable's name.
  # Qt aborts the program if a slider's callback raises.
  callbacks:
  - |-
    <%
        change = {
            'codebook': f"set_code({code}, {rate})",
            'mode': f"set_link(scma.mode({bits}))",
            'plan': f"set_link(scma.plan(({snr_db}), ({weights or []})))",
            'reports': f"adapt({margin_db}, {stale_seconds})",
        }[str(send_with)]
    %>\
    try:
        self.${id}.${change}
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))
  - |-
    try:
        self.${id}.set_backoff_db(${backoff_db})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))
  - |-
    try:
        self.${id}.send_test(int(${test_frames}))
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))

documentation: |-
  Sends each user's packets in OFDM frames, for the SCMA Downlink Receiver.

  Send with: a codebook and a code; a shipped mode; the plan for users at given SNRs; or a plan that follows the receivers' reports. Only the first needs a codebook at the receivers.
  Codebook: the ID of an SCMA codebook block.
  Code, Code rate: the header tells the receivers.
  Bits a resource: the mode, for its six users together; 0.75, 1.5, 2.25, 3 or 4.5.
  SNRs (dB): at a data cell, for each of up to ten users.
  Weights: the users' rates keep these proportions. Empty means equal.
  Users, Margin, Stale after: the margin is taken off each reported SNR. A user with no fresh report is taken to be as far away as a header reaches.
  Byte inputs: one stream for each of the first users. Each is read only as fast as frames leave, so nothing is dropped.
  Test frames: of a known payload, in which receivers count errors; -1 for no end. Packets go first. While running, a new value asks for that many more, and 0 cancels them.
  FFT size, Cyclic prefix: the receivers need the same. None gives 3/16 of the FFT size, and at least 16 samples.
  Back-off: mean power below full scale. I and Q are clipped at 1, and clipped samples are counted.
  Padding: zeros before and after each frame, for the radio to settle and for filters to empty.
  Queue size: packets that each user may have waiting. A PDU that finds its queue full is dropped, counted and logged.
  When idle: bursts suit a radio. Zeros keep a simulated channel and its displays running; there are then no tags.
  Length tag: give the USRP or Soapy sink the same name. Bursts also carry tx_sob and tx_eob.
  Shape spectrum: 35 dB down from 0.47 of the sample rate outwards. Use it on a radio. The receivers need not know.
  Frame version: 1 is for receivers that know no other, and allows only a codebook with the polar code or none.

  Code, rate, mode, SNRs, weights, margin and back-off may be sliders. A refused value is logged and ignored.

  user: that user's bytes.
  pdus: PDUs of up to 4096 bytes, with the integer "user" in the metadata. Other messages are logged and dropped.
  reports: from each receiver's port of that name.
  out: baseband samples. They end when all that feed the byte inputs and pdus are done and all is sent.

file_format: 1
