// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/scma/kernel/codebook.h>
#include <pmt/pmt.h>
#include <optional>

namespace gr::scma {

/*!
 * \brief A codebook as a message or as the value of a stream tag.
 *
 * A dictionary of `version` (1), `users`, `resources`, `size`, `codewords` (a c64vector,
 * J x K x M) and, optionally, `index`.
 */
struct SCMA_API codebook_message {
    kernel::codebook::sptr cb;
    //! The first codeword that uses it, counted from the start; none means the next.
    std::optional<uint64_t> index;

    //! The name of the message ports and the key of the tags: "codebook".
    static const pmt::pmt_t& key();

    //! \throws std::invalid_argument if the message is malformed or of a newer version
    static codebook_message from_pmt(const pmt::pmt_t& message);
    pmt::pmt_t to_pmt() const;
};

} // namespace gr::scma
