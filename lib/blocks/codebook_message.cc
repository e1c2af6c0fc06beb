// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/refuse.h"
#include <gnuradio/scma/codebook_message.h>

namespace gr::scma {
namespace {

constexpr long version = 1;

// The value under a name, or null. pmt::dict_ref throws on a list that is no dictionary.
pmt::pmt_t field(pmt::pmt_t entries, const char* name)
{
    const auto key = pmt::mp(name);
    for (; pmt::is_pair(entries); entries = pmt::cdr(entries)) {
        const auto entry = pmt::car(entries);
        if (pmt::is_pair(entry) && pmt::eq(pmt::car(entry), key))
            return pmt::cdr(entry);
    }
    return {};
}

uint64_t count(const pmt::pmt_t& message, const char* name)
{
    const auto value = field(message, name);
    if (!value)
        refuse("it has no ",
               name,
               "; it must be a dictionary of version, users, resources, size and "
               "codewords");
    if (!pmt::is_uint64(value) && !(pmt::is_integer(value) && pmt::to_long(value) >= 0))
        refuse(name,
               " is ",
               pmt::write_string(value).substr(0, 40),
               "; it must be an integer, 0 or more");
    return pmt::to_uint64(value);
}

} // namespace

const pmt::pmt_t& codebook_message::key()
{
    static const pmt::pmt_t key = pmt::mp("codebook");
    return key;
}

codebook_message codebook_message::from_pmt(const pmt::pmt_t& message)
{
    if (const auto given = count(message, "version"); given != version)
        refuse("version is ", given, "; this release reads version ", version);
    const auto users = count(message, "users");
    const auto resources = count(message, "resources");
    const auto size = count(message, "size");
    kernel::codebook::check_shape(users, resources, size);
    const auto codewords = field(message, "codewords");
    if (!codewords || !pmt::is_c64vector(codewords))
        refuse("codewords is missing or of another type; it must be a c64vector");
    codebook_message result;
    result.cb = kernel::codebook::make(
        users, resources, size, pmt::c64vector_elements(codewords));
    if (field(message, "index"))
        result.index = count(message, "index");
    return result;
}

pmt::pmt_t codebook_message::to_pmt() const
{
    auto message = pmt::make_dict();
    const auto add = [&message](const char* name, const pmt::pmt_t& value) {
        message = pmt::dict_add(message, pmt::mp(name), value);
    };
    add("codewords", pmt::init_c64vector(cb->codewords().size(), cb->codewords()));
    add("size", pmt::from_long(cb->size()));
    add("resources", pmt::from_long(cb->resources()));
    add("users", pmt::from_long(cb->users()));
    if (index)
        add("index", pmt::from_uint64(*index));
    add("version", pmt::from_long(version));
    return message;
}

} // namespace gr::scma
