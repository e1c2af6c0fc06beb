# SPDX-License-Identifier: GPL-3.0-or-later
"""Why no frame was found, in words, from what the samples looked like."""

from .console import counted
from .conversion import Conversion
from .streams import SampleEnd
from .survey import SEGMENT, Band, Seen
from .tuning import OCCUPIED

# Of the link's sample rate: how far from its centre the receiver looks for the carrier.
CARRIER_SEARCH = 0.12
_WIDTH_TOLERANCE = 0.1
_NOISE_OF_A_WRONG_TYPE_DB = -8


def why_no_frame(seen: Seen, source: SampleEnd, conversion: Conversion) -> str:
    findings = [clipping(seen), _what_was_there(seen, source, conversion)]
    return f"no frame was found: {'; '.join(filter(None, findings))}"


def clipping(seen: Seen) -> str | None:
    if not seen.clipped_share:
        return None
    return f"{seen.clipped_share:.0%} of the strongest values are clipped, so lower the gain"


def _what_was_there(seen: Seen, source: SampleEnd, conversion: Conversion) -> str:
    if seen.is_wild:
        return "the values look like integers read as floats; give --format cs16, cs8, cu8 or wav"
    if seen.samples < SEGMENT:
        return f"only {counted(seen.samples, 'sample')} came"
    if seen.level_db is None:
        return "the samples are all zero"
    if seen.band:
        return _signal(seen.band, source, conversion)
    tone = "" if seen.tone is None else f" and a tone {_place(seen.tone, source)}"
    advice = "check the frequency, the antenna and both gains"
    if seen.level_db > _NOISE_OF_A_WRONG_TYPE_DB and not source.is_radio:
        advice = "samples of another type look like that, so check --format"
    return f"only noise{tone}, at {seen.level_db:.0f} dBFS; {advice}"


def _signal(band: Band, source: SampleEnd, conversion: Conversion) -> str:
    rate, centre = source.sample_rate, source.frequency
    text = f"a signal {_span(band.width, source)} wide lies {_place(band.centre, source)}"
    link_rate = band.width / OCCUPIED  # like all below, as a share of the sample rate
    flags = []
    if abs(link_rate * conversion.ratio - 1) > _WIDTH_TOLERANCE:
        flags.append(f"--link-rate{f' (about {link_rate * rate:.2g})' if rate else ''}")
    else:
        link_rate = 1 / conversion.ratio
    reach, offset = CARRIER_SEARCH * link_rate, abs(band.centre - conversion.shift)
    # Well inside the search, the offset cannot be the cause.
    if offset > reach / 2:
        near = f" (about {round(centre + band.centre * rate, -3):.10g})" if rate and centre else ""
        flags.append(f"--link-frequency{near}")
    if not flags:
        return (
            f"{text}, as the link should; it may be too weak, or --fft-size or --cp-len may not be "
            "the sender's"
        )
    unknown = ["--sample-rate"] * (not rate) + ["--frequency"] * (offset > reach / 2 and not centre)
    text += f"; if that is the link, give {' and '.join(flags)}"
    if unknown:
        text += f", with the capture's own {' and '.join(unknown)}"
    if offset > reach:
        text += f". The carrier must lie within {CARRIER_SEARCH:.0%} of the link's sample rate"
        if rate and centre:
            text += f", which here is {1e6 * reach * rate / centre:.0f} ppm between the two radios"
    return text


def _span(share: float, source: SampleEnd) -> str:
    if source.sample_rate:
        return f"{float(f'{share * source.sample_rate / 1e3:.3g}'):g} kHz"
    return f"{share:.0%} of the sample rate"


def _place(offset: float, source: SampleEnd) -> str:
    if abs(offset) < 0.005:
        return "at the centre"
    return f"{_span(abs(offset), source)} {'above' if offset > 0 else 'below'} the centre"
