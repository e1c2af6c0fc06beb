// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/code/polar/crc.h"
#include "kernel/refuse.h"

namespace gr::scma::kernel::polar {
namespace {

uint32_t polynomial_of(int width)
{
    switch (width) {
    case 0:
        return 0;
    case 8:
        return 0x9b;
    case 11:
        return 0x621;
    case 16:
        return 0x1021;
    case 24:
        return 0xb2b117;
    }
    refuse("crc is ", width, "; it must be 0 (none), 8, 11, 16 or 24 bits");
}

} // namespace

crc::crc(int width) : d_width(width), d_polynomial(polynomial_of(width)) {}

} // namespace gr::scma::kernel::polar
