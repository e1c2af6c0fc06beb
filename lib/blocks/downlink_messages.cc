// SPDX-License-Identifier: GPL-3.0-or-later
#include "downlink_messages.h"
#include <algorithm>
#include <cmath>

namespace gr::scma {

namespace {

using kernel::downlink_statistics;
using kernel::test_counts;

pmt::pmt_t to_pmt(const downlink_statistics::codebook_summary& cb)
{
    return dict_of({ { "fingerprint", pmt::from_uint64(cb.fingerprint) },
                     { "users", pmt::from_long(cb.users) },
                     { "resources", pmt::from_long(cb.resources) },
                     { "size", pmt::from_long(cb.size) } });
}

entries entries_of(const downlink_statistics::link& link)
{
    return { { "snr_db", pmt::from_double(link.snr_db) },
             { "cell_snr_db", pmt::from_double(kernel::cell_snr_db(link.snr_db)) },
             { "antenna_snr_db", list_of(link.antenna_snr_db, pmt::from_double) },
             { "inverted", pmt::from_bool(link.inverted) },
             { "level_db", pmt::from_double(link.level_db) },
             { "frequency_offset", pmt::from_double(link.frequency_offset) },
             { "clock_offset_ppm", pmt::from_double(link.clock_offset_ppm) },
             { "code", pmt::mp(kernel::code_name(link.code)) },
             { "rate", pmt::mp(kernel::rate_name(link.code)) },
             { "link", pmt::mp(link_name(link.code, link.name)) },
             { "bits_per_resource", list_of(link.bits_per_resource, pmt::from_double) },
             { "frame_version", pmt::from_long(link.frame_version) } };
}

entries entries_of(const std::vector<test_counts>& tests)
{
    const auto snr_db = [](const test_counts& sums) {
        return if_finite(10 * std::log10(sums.gain_power / sums.error_power));
    };
    const auto evm = [](const test_counts& sums) {
        return if_finite(std::sqrt(sums.equalised_error / sums.cells));
    };
    return { { "test_bits", list_of(tests, &test_counts::bits) },
             { "test_bit_errors", list_of(tests, &test_counts::bit_errors) },
             { "test_raw_bits", list_of(tests, &test_counts::raw_bits) },
             { "test_raw_bit_errors", list_of(tests, &test_counts::raw_bit_errors) },
             { "test_blocks", list_of(tests, &test_counts::blocks) },
             { "test_block_errors", list_of(tests, &test_counts::block_errors) },
             { "test_packets", list_of(tests, &test_counts::packets) },
             { "test_packet_errors", list_of(tests, &test_counts::packet_errors) },
             { "test_snr_db", list_of(tests, snr_db) },
             { "test_evm", list_of(tests, evm) } };
}

std::vector<uint8_t> bytes_in(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message)))
        refuse("it is not a PDU of bytes");
    return pmt::u8vector_elements(pmt::cdr(message));
}

} // namespace

pmt::pmt_t dict_of(const entries& all)
{
    auto dict = pmt::make_dict();
    for (auto entry = all.rbegin(); entry != all.rend(); ++entry)
        dict = pmt::dict_add(dict, pmt::mp(entry->first), entry->second);
    return dict;
}

pmt::pmt_t if_finite(double value)
{
    return std::isfinite(value) ? pmt::from_double(value) : pmt::PMT_NIL;
}

std::string link_name(kernel::coding code, const std::string& plan_name)
{
    if (code == kernel::coding::planned)
        return plan_name;
    if (code == kernel::coding::none)
        return "uncoded";
    return std::string(kernel::code_name(code)) + " " + kernel::rate_name(code);
}

pmt::pmt_t to_pmt(const downlink_statistics& all, uint64_t overflows)
{
    using counts = downlink_statistics::user_counts;
    entries made = { { "samples", pmt::from_uint64(all.samples) },
                     { "frames", pmt::from_uint64(all.frames) },
                     { "frames_missed", pmt::from_uint64(all.frames_missed) },
                     { "frames_cut", pmt::from_uint64(all.frames_cut) },
                     { "header_errors", pmt::from_uint64(all.header_errors) },
                     { "wrong_codebook", pmt::from_uint64(all.wrong_codebook) },
                     { "unsupported", pmt::from_uint64(all.unsupported) },
                     { "overflows", pmt::from_uint64(overflows) },
                     { "packets", list_of(all.users, &counts::packets) },
                     { "bytes", list_of(all.users, &counts::bytes) },
                     { "crc_errors", list_of(all.users, &counts::crc_errors) },
                     { "lost", list_of(all.users, &counts::lost) } };
    for (const auto& [key, value] :
         entries_of(all.latest.value_or(downlink_statistics::link{})))
        made.emplace_back(key, all.latest ? value : pmt::PMT_NIL);
    made.emplace_back("sender_codebook",
                      all.sender_codebook ? to_pmt(*all.sender_codebook) : pmt::PMT_NIL);
    made.emplace_back("test_frames", pmt::from_uint64(all.test_frames));
    for (const auto& entry : entries_of(all.tests))
        made.push_back(entry);
    return dict_of(made);
}

pmt::pmt_t to_pdu(const kernel::received_packet& found)
{
    return pmt::cons(dict_of({ { "user", pmt::from_long(found.user) },
                               { "sequence", pmt::from_long(found.sequence) },
                               { "frame", pmt::from_long(found.frame) },
                               { "offset", pmt::from_long(found.offset) },
                               { "snr_db", pmt::from_double(found.snr_db) } }),
                     pmt::init_u8vector(found.bytes.size(), found.bytes));
}

pmt::pmt_t to_pdu(const kernel::channel_estimate& channel)
{
    const size_t carriers = channel.gains.size();
    return pmt::cons(
        dict_of({ { "frame", pmt::from_long(channel.frame) },
                  { "offset", pmt::from_long(channel.offset) },
                  { "antenna", pmt::from_long(channel.antenna) },
                  { "noise_var", pmt::init_f32vector(carriers, channel.noise_vars) } }),
        pmt::init_c32vector(carriers, channel.gains));
}

pmt::pmt_t to_pdu(const kernel::ofdm::snr_report& report)
{
    const std::string text = report.text();
    return pmt::cons(
        pmt::make_dict(),
        pmt::init_u8vector(text.size(), std::vector<uint8_t>(text.begin(), text.end())));
}

kernel::packet packet_in(const pmt::pmt_t& message)
{
    auto bytes = bytes_in(message);
    pmt::pmt_t user = pmt::PMT_NIL;
    try {
        user = pmt::dict_ref(pmt::car(message), pmt::mp("user"), user);
    } catch (const pmt::exception&) {
        refuse("its metadata is not a dictionary");
    }
    if (!pmt::is_integer(user) && !pmt::is_uint64(user))
        refuse("its metadata has no integer 'user'");
    const double number =
        pmt::is_integer(user) ? double(pmt::to_long(user)) : double(pmt::to_uint64(user));
    constexpr double beyond_any_user = 1e9;
    return { int(std::clamp(number, -beyond_any_user, beyond_any_user)),
             0,
             std::move(bytes) };
}

kernel::ofdm::snr_report report_in(const pmt::pmt_t& message)
{
    const auto bytes = bytes_in(message);
    return kernel::ofdm::snr_report::parse({ bytes.begin(), bytes.end() });
}

bool worth_logging(uint64_t before, uint64_t now)
{
    uint64_t mark = 1;
    while (mark <= before)
        mark *= 10;
    return now >= mark;
}

} // namespace gr::scma
