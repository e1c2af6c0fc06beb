// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernel/refuse.h"
#include <gnuradio/scma/downlink_rx.h>
#include <gnuradio/scma/downlink_tx.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::scma;

namespace {

//! Takes 0.5, Fraction(1, 2) and "1/2".
double rate_in(const py::object& rate)
{
    try {
        return py::float_(
            py::module::import("fractions").attr("Fraction")(py::str(rate)));
    } catch (const py::error_already_set&) {
        refuse("rate is ", std::string(py::repr(rate)), "; it must be 1/3, 1/2 or 3/4");
    }
}

template <typename Block>
py::object statistics_of(const Block& block)
{
    return py::module::import("pmt").attr("to_python")(block.statistics());
}

bool send_packet(downlink_tx& block,
                 int user,
                 const py::buffer& packet,
                 std::optional<double> timeout)
{
    const std::string copy = py::bytes(py::memoryview(packet).attr("tobytes")());
    const py::gil_scoped_release unlocked;
    return block.send(user, { copy.begin(), copy.end() }, timeout, [] {
        const py::gil_scoped_acquire locked;
        if (PyErr_CheckSignals())
            throw py::error_already_set();
    });
}

//! The plan behind what scma.mode() and scma.plan() return.
kernel::link_plan
plan_in(const py::object& link, const char* name, const char* or_else = "")
{
    if (!py::hasattr(link, "_plan"))
        throw py::type_error(std::string(name) + " is " + std::string(py::repr(link)) +
                             "; it must be " + or_else +
                             "a link from scma.mode() or scma.plan()");
    return link.attr("_plan").cast<kernel::link_plan>();
}

void bind_tx(py::module& m)
{
    py::class_<downlink_tx,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               downlink_tx::sptr>(
        m,
        "downlink_tx",
        "Sends each user's packets in OFDM frames; see docs/air-interface.md.\n\n"
        "Packets come from send(), or as PDUs with `user` in the metadata on the port\n"
        "`pdus`, or as a byte stream for each user. `cb` is a codebook, with a `code` "
        "of\n"
        "'polar', 'ldpc' or 'none' and a `rate` of 1/3, 1/2 or 3/4; or a link from\n"
        "scma.mode() or scma.plan().")
        .def(py::init([](const py::object& cb,
                         const std::string& code,
                         const py::object& rate,
                         int fft_size,
                         std::optional<int> cp_len,
                         double backoff_db,
                         int padding,
                         int queue_size,
                         bool continuous,
                         const std::string& length_tag,
                         bool shaped,
                         int frame_version) {
                 std::optional<kernel::link_plan> plan;
                 if (!py::isinstance<kernel::codebook>(cb))
                     plan = plan_in(cb, "cb", "a codebook, or ");
                 if (plan && (code != "polar" || rate_in(rate) != 0.5))
                     refuse("cb is a mode or plan, which has its own code and rate; "
                            "leave those out");
                 auto block = downlink_tx::make(plan ? plan->cb()
                                                     : cb.cast<kernel::codebook::sptr>(),
                                                code,
                                                rate_in(rate),
                                                fft_size,
                                                cp_len,
                                                backoff_db,
                                                padding,
                                                queue_size,
                                                continuous,
                                                length_tag,
                                                shaped,
                                                frame_version);
                 if (plan)
                     block->set_link(*plan);
                 return block;
             }),
             "cb"_a.none(false),
             "code"_a = "polar",
             "rate"_a = "1/2",
             "fft_size"_a = 128,
             "cp_len"_a = py::none(),
             "backoff_db"_a = 12.,
             "padding"_a = 128,
             "queue_size"_a = 1024,
             "continuous"_a = false,
             "length_tag"_a = "packet_len",
             "shaped"_a = false,
             "frame_version"_a = 2)
        .def_readonly_static(
            "max_packet_size", &downlink_tx::max_packet_size, "In bytes.")
        .def("send",
             &send_packet,
             "user"_a,
             "packet"_a,
             "timeout"_a = py::none(),
             "Queue a packet, waiting up to `timeout` seconds for room.\n\n"
             "Returns False if there was none in time, or if the flowgraph has stood "
             "still\nfor five seconds.")
        .def("send_test",
             &downlink_tx::send_test,
             "frames"_a,
             "Send frames of known payload, in which receivers count errors. -1 is "
             "without end.")
        .def(
            "set_link",
            [](downlink_tx& block, const py::object& link) {
                block.set_link(plan_in(link, "link"));
            },
            "link"_a,
            "A link from scma.mode() or scma.plan(). Acts from the next frame; receivers "
            "follow.")
        .def("adapt",
             &downlink_tx::adapt,
             "margin_db"_a = 1.,
             "stale_seconds"_a = 2.,
             "Plan each frame from the SNRs that come on the port `reports`.")
        .def("finish",
             &downlink_tx::finish,
             "End the stream once all that is queued is sent.")
        .def(
            "set_code",
            [](downlink_tx& block, const std::string& code, const py::object& rate) {
                block.set_code(code, rate_in(rate));
            },
            "code"_a,
            "rate"_a = "1/2",
            "Acts from the next frame; receivers follow.")
        .def("set_backoff_db",
             &downlink_tx::set_backoff_db,
             "backoff_db"_a,
             "Acts from the next frame.")
        .def("statistics", &statistics_of<downlink_tx>, "A dict of counts.");
}

py::tuple packet_in(const pmt::pmt_t& pdu)
{
    static const pmt::pmt_t key = pmt::mp("user");
    size_t size = 0;
    const uint8_t* bytes = pmt::u8vector_elements(pmt::cdr(pdu), size);
    return py::make_tuple(pmt::to_long(pmt::dict_ref(pmt::car(pdu), key, pmt::PMT_NIL)),
                          py::bytes(reinterpret_cast<const char*>(bytes), size));
}

void bind_rx(py::module& m)
{
    m.def("_packet_in",
          &packet_in,
          "pdu"_a,
          "The user and the bytes, at a fraction of what the module pmt takes.");
    py::class_<downlink_rx, gr::block, gr::basic_block, downlink_rx::sptr>(
        m,
        "downlink_rx",
        "Receives downlink_tx's frames; see docs/air-interface.md.\n\n"
        "The message ports are `pdus` (packets that passed their CRC), `stats`,\n"
        "`symbols`, `reports`, `channel`, `failed` and `llrs`. Modes and plans need no "
        "`cb`.\n"
        "`users` are those to deliver; empty means all.\n"
        "Connect one input for each antenna, up to 8.")
        .def(py::init(&downlink_rx::make),
             "cb"_a = py::none(),
             "users"_a = std::vector<int>(),
             "fft_size"_a = 128,
             "cp_len"_a = py::none(),
             "iterations"_a = 10,
             "threads"_a = 1)
        .def("statistics",
             &statistics_of<downlink_rx>,
             "A dict of counts, and of what the latest frame showed of the channel.");
}

} // namespace

void bind_downlink(py::module& m)
{
    bind_tx(m);
    bind_rx(m);
}
