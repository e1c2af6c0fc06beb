// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_scma_EXPORTS
#define SCMA_API __GR_ATTR_EXPORT
#else
#define SCMA_API __GR_ATTR_IMPORT
#endif
