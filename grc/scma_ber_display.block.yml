id: scma_ber_display
label: QT GUI SCMA BER
flags: [python, need_qt_gui]

parameters:
- id: link
  label: Link
  dtype: raw
  default: link
  hide: part
- id: reset_on
  label: Reset on
  dtype: raw
  default: '[]'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ getattr(getattr(link, 'cb', link), 'users', 6) }
- label: got
  domain: stream
  dtype: byte
  vlen: ${ getattr(getattr(link, 'cb', link), 'users', 6) }

asserts:
- "${ isinstance(getattr(link, 'cb', link), scma.codebook)  # Link must be the ID of a valid SCMA link or codebook block }"

templates:
  imports: from gnuradio import scma
  make: |-
    scma.ber_display(${link})
    ${gui_hint() % ('self.' + str(id) + '.widget')}
  # Qt aborts the program if a slider's callback raises.
  callbacks:
  - |-
    try:
        self.${id}.set_link(${link})
    except ValueError as _refusal:
        gr.logger('${id}').warn(str(_refusal))
  # GRC runs a callback when a variable that it names changes.
  - |-
    self.${id}.reset_soon()  # follows ${' '.join(f'{link} {reset_on}'.split())}

documentation: |-
  Names the link that runs, and shows each user's bit error rate on a log scale, with the counts behind it. The button Reset starts them again.

  Link: the ID of an SCMA Link block, or of a codebook block for no code.
  Reset on: the IDs of variables, such as ebn0, power. The counts start again when the link or one of these changes.

  sent, got: from the SCMA Bit Source and the SCMA Receiver; vectors of J bytes, each one bit of one user.

file_format: 1
