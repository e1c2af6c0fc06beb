'[SCMA]':
- Codebooks:
  - variable_scma_codebook
  - variable_scma_udcg
  - scma_codebook_designer
- Link:
  - scma_mapper
  - scma_superimposer
  - scma_mpa_detector
  - scma_ber_meter
