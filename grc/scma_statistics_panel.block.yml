id: scma_statistics_panel
label: QT GUI SCMA Statistics
category: '[SCMA]/Downlink'
flags: [python, need_qt_gui]

parameters:
- id: block_id
  label: Block ID
  dtype: name
  default: scma_downlink_rx_0
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

asserts:
- "${ block_id  # Block ID must be the ID of an SCMA downlink block }"

templates:
  imports: from gnuradio import scma
  make: |-
    scma.statistics_panel(lambda: self.${block_id}.statistics())
    ${gui_hint() % ('self.' + str(id))}

documentation: |-
  Shows the statistics of an SCMA Downlink Receiver or Transmitter: SNR, offsets and errors, or clipped samples and queues, and each user's packet rate over the last two seconds.

  Block ID: the ID of that block. View > Show All Block IDs reveals it.

file_format: 1
