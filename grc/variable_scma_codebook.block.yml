id: variable_scma_codebook
label: SCMA Codebook
flags: [show_id, python]

parameters:
- id: source
  label: Name or file
  dtype: file_open
  default: udcg-4x6-m4
- id: variable
  label: Variable in the file
  category: Ambiguous file
  dtype: string
  default: ''
  hide: part
- id: layout
  label: Layout
  category: Ambiguous file
  dtype: string
  default: ''
  hide: part
- id: users
  label: Users
  category: Ambiguous file
  dtype: int
  default: '0'
  hide: part
- id: encoding
  label: Encoding
  category: Ambiguous file
  dtype: string
  default: ''
  hide: part

value: ${ scma.load_codebook(source, variable=variable or None, layout=layout or None, users=users or None, encoding=encoding or None) }

templates:
  imports: from gnuradio import scma
  # The ID of a text variable stays a name. All else is written as a literal, whatever it
  # looks like, and with no quote inside, since GRC's scan for names ignores escapes.
  var_make: |-
    <%
        def literal(field):
            return "'" + str(field()).encode('unicode_escape').decode().replace("'", r'\x27') + "'"
        texts = {'variable': variable, 'layout': layout, 'encoding': encoding}
        options = [f"'{key}': {literal(field)}" for key, field in texts.items() if field()]
        options += [f"'users': {int(users())}"] if users() else []
    %>\
    self._${id}_options = {${', '.join(options)}}
    self.${id} = ${id} = scma.load_codebook(${source if source.isidentifier() else literal(source)}, **self._${id}_options)
  # GRC makes an empty callback into bad Python, but leaves out one that names no variable.
  callbacks:
  - |-
    % if source.isidentifier():
    try:
        self.set_${id}(scma.load_codebook(${source}, **self._${id}_options))
    except (ValueError, OSError) as _refusal:
        gr.logger('${id}').warn(str(_refusal))
    % else:
    self.__doc__
    % endif

documentation: |-
  Takes a codebook from the catalogue or from a file. Set the ID to cb, which the other SCMA blocks expect, or type it into their Codebook field.

  Name or file: a name such as udcg-4x6-m4, udcg-5x10-m4 or opt-4x6-m8-fading; the full path of a codebook file; or the ID of a variable or parameter that holds one of these. A wrong name turns the block red, and the error lists all names.

  Ambiguous file: a file that can be read in several ways turns the block red, and the error says which of these to set, and to what. Empty, and 0 for Users, mean that the file decides.

file_format: 1
