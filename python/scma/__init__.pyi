# SPDX-License-Identifier: GPL-3.0-or-later
# The public names. __init__.py reads this list too: keep to one name a line.

from ._arrays import detect as detect
from ._arrays import encode as encode
from ._arrays import noise_variance as noise_variance
from .blocks.ber_meter import ber_meter as ber_meter
from .blocks.channel import channel as channel
from .blocks.codebook_designer import codebook_designer as codebook_designer
from .blocks.coders import ldpc_decoder as ldpc_decoder
from .blocks.coders import ldpc_encoder as ldpc_encoder
from .blocks.coders import polar_decoder as polar_decoder
from .blocks.coders import polar_encoder as polar_encoder
from .blocks.statistics_panel import statistics_panel as statistics_panel
from .catalogue import codebook_names as codebook_names
from .catalogue import load_codebook as load_codebook
from .design.udcg import udcg as udcg
from .formats import save_codebook as save_codebook
from .inspection.report import inspect as inspect
from .link.codes import ldpc_link as ldpc_link
from .link.codes import polar_link as polar_link
from .link.plans import mode as mode
from .link.plans import plan as plan
from .optimizer import optimize as optimize
from .radio.tuning import tune_radio as tune_radio
from .scma_python import codebook as codebook
from .scma_python import codebook_message as codebook_message
from .scma_python import downlink_rx as downlink_rx
from .scma_python import downlink_tx as downlink_tx
from .scma_python import mapper as mapper
from .scma_python import mpa_detector as mpa_detector
from .scma_python import simd_target as simd_target
from .scma_python import superimposer as superimposer
from .simulate import ber as ber
from .simulate import load_sweep as load_sweep
