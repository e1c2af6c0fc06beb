id: scma_statistics_panel
label: QT GUI SCMA Statistics
category: '[SCMA]/Downlink'
flags: [python, need_qt_gui]

parameters:
- id: block_id
  label: Block ID
  dtype: name
  default: scma_downlink_rx_0
- id: title
  label: Title
  dtype: string
  default: ''
  hide: ${ 'none' if title else 'part' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

asserts:
- "${ block_id  # Block ID must be the ID of an SCMA downlink block }"

templates:
  imports: from gnuradio import scma
  make: |-
    scma.statistics_panel(lambda: self.${block_id}.statistics(), ${repr(title())})
    ${gui_hint() % ('self.' + str(id))}

documentation: |-
  Shows the statistics of an SCMA Downlink Receiver or Transmitter: SNR, offsets and errors, or clipped samples and queues, and each user's packet rate over the last two seconds. Test frames add each user's error rates, SNR and EVM. A transmitter that follows reports adds each user's rate beside OFDMA's.

  Block ID: the ID of that block. View > Show All Block IDs reveals it.
  Title: a first line, to tell several panels apart.

file_format: 1
