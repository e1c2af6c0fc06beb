// SPDX-License-Identifier: GPL-3.0-or-later
#include "acquirer.h"
#include "header.h"
#include "tracker.h"
#include <volk/volk.h>
#include <algorithm>

namespace gr::scma::kernel::ofdm {

namespace {

constexpr int preamble = grid::preamble_symbols;

void divide_by_sent(cfloat* cells, const std::vector<cfloat>& sent)
{
    // Every cell of the head has magnitude 1.
    volk_32fc_x2_multiply_conjugate_32fc(cells, cells, sent.data(), sent.size());
}

} // namespace

acquirer::acquirer(const grid& layout, const sample_buffer& stream)
    : d_grid(layout),
      d_stream(stream),
      d_demodulator(layout),
      d_profile(layout),
      d_smoother(layout),
      d_code(layout, preamble, header::bytes),
      d_cells(head_symbols() * layout.carriers()),
      d_sent(d_cells.size(), 1),
      d_window(layout.fft_size()),
      d_early(layout.carriers()),
      d_late(layout.carriers())
{
    d_found.gains.resize(layout.carriers());
}

alignment acquirer::aligned(int symbol) const
{
    return { d_found.first.arrival +
                 symbol * d_grid.symbol_len() * (1 + d_found.clock_offset),
             0 };
}

void acquirer::move_arrival(double samples)
{
    // The bound keeps every window inside the samples that are there.
    const double most = 0.75 * d_grid.fft_size();
    d_found.first.arrival = std::clamp(d_found.first.arrival + samples, -most, most);
}

bool acquirer::set_level(int64_t start)
{
    // Half a symbol is left out, since the start may be early and the last frame strong.
    const int skip = d_grid.symbol_len() / 2;
    const int count = head_symbols() * d_grid.symbol_len() - skip;
    const cfloat* x = d_stream.at(start + skip, count);
    std::complex<double> mean;
    double power = 0;
    for (int n = 0; n < count; n++) {
        mean += x[n];
        power += std::norm(std::complex<double>(x[n]));
    }
    mean /= count;
    power = power / count - std::norm(mean);
    if (!(power > 1e-30))
        return false;
    const double gain = std::sqrt(d_grid.carriers() / power) / d_grid.fft_size();
    d_found.tuned = { 0, cfloat(mean), float(gain), start };
    return true;
}

bool acquirer::confirm(const candidate& found)
{
    if (!set_level(found.start))
        return false;
    d_found.first = {};
    d_found.clock_offset = 0;
    tuning trial = d_found.tuned;
    d_demodulator.tune(trial);

    // The three symbols add in phase at every offset that the phase step allows.
    const int size = d_grid.fft_size(), length = d_grid.symbol_len();
    const cfloat* x = d_stream.at(d_demodulator.window_start({}), 2 * length + size);
    const cfloat once = std::polar(1.f, found.phase_step), twice = once * once;
    for (int n = 0; n < size; n++)
        d_window[n] = x[n] - trial.dc + times_conj(x[n + length] - trial.dc, once) -
                      times_conj(x[n + 2 * length] - trial.dc, twice);
    trial.dc = 0;

    float best = 0;
    const double fraction = found.phase_step / two_pi, most = max_frequency * length;
    for (double cycles = std::ceil(-most - fraction); cycles + fraction <= most;
         cycles++) {
        trial.frequency = (cycles + fraction) / length;
        d_demodulator.tune(trial);
        d_demodulator.demodulate(d_window.data(), {}, 0, d_late.data());
        const float concentration = d_profile.concentration(d_late.data());
        if (concentration > best) {
            best = concentration;
            d_found.tuned.frequency = trial.frequency;
            d_early.swap(d_late);
        }
    }
    // Noise puts its share of the power into a prefix, give or take this deviation.
    const double share = (d_grid.cp_len() + 1.) / size;
    const double deviation = std::sqrt(share * (1 - share) / d_grid.carriers());
    if (!(best > share + std::max(0.25, 8 * deviation)))
        return false;
    move_arrival(d_profile.locate(d_early.data()).middle);
    return true;
}

void acquirer::demodulate_head()
{
    d_demodulator.tune(d_found.tuned);
    for (int symbol = 0; symbol < head_symbols(); symbol++)
        d_demodulator.demodulate(d_stream, aligned(symbol), symbol, row(symbol));
}

void acquirer::average(int first, int end, std::vector<cfloat>& mean)
{
    std::fill(mean.begin(), mean.end(), 0);
    const float share = 1.f / (end - first);
    for (int symbol = first; symbol < end; symbol++) {
        const cfloat* cells = row(symbol);
        for (size_t c = 0; c < mean.size(); c++)
            mean[c] += share * cells[c];
    }
}

//! What a straight line through each carrier leaves, since fading is not noise.
float acquirer::noise_about(const std::vector<cfloat>& mean, int symbols)
{
    const int carriers = d_grid.carriers();
    const float middle = (symbols - 1) / 2.f;
    const float spread = symbols * (symbols * symbols - 1) / 12.f;
    float sum = 0;
    for (int c = 0; c < carriers; c++) {
        cfloat slope = 0;
        for (int symbol = 0; symbol < symbols; symbol++) {
            const cfloat deviation = d_cells[symbol * carriers + c] - mean[c];
            sum += std::norm(deviation);
            slope += (symbol - middle) * deviation;
        }
        sum -= std::norm(slope) / spread;
    }
    return std::max(sum, 0.f) / ((symbols - 2) * carriers);
}

std::vector<uint8_t> acquirer::read_header()
{
    const int carriers = d_grid.carriers();
    demodulate_head();
    average(0, preamble, d_early);
    d_smoother.reset();
    d_smoother.smooth(d_early.data(), noise_about(d_early, preamble) / preamble);

    // The header's pilots show what is left of the carrier offset.
    cfloat agreement = 0;
    for (int symbol = preamble; symbol < head_symbols(); symbol++) {
        cfloat* cells = row(symbol);
        volk_32fc_x2_multiply_conjugate_32fc(cells, cells, d_early.data(), carriers);
        for (int c = grid::first_pilot(symbol); c < carriers; c += grid::pilot_spacing)
            agreement += cells[c];
    }
    const float step = std::arg(agreement) / (head_symbols() / 2.f);
    if (std::isfinite(step))
        d_found.tuned.frequency += step / (two_pi * d_grid.symbol_len());
    for (int symbol = preamble; symbol < head_symbols(); symbol++) {
        const cfloat rotation = std::polar(1.f, step * (symbol - (preamble - 1) / 2.f));
        cfloat* cells = row(symbol);
        for (int c = 0; c < carriers; c++)
            cells[c] = times_conj(cells[c], rotation);
    }
    return d_code.decode(row(preamble));
}

//! Leaves each cell's own gain in d_cells. \return the noise variance
float acquirer::measure_gains()
{
    demodulate_head();
    divide_by_sent(d_cells.data(), d_sent);
    average(0, head_symbols(), d_found.gains);
    return noise_about(d_found.gains, head_symbols());
}

void acquirer::correct_oscillators(float noise_var)
{
    const int half = head_symbols() / 2;
    average(0, half, d_early);
    average(head_symbols() - half, head_symbols(), d_late);
    const drift moved = measure_drift(d_grid, d_early.data(), d_late.data());
    if (!(moved.power > 0 && std::isfinite(noise_var)))
        return;
    const double samples = (head_symbols() - half) * d_grid.symbol_len();
    d_found.tuned.frequency += moved.phase / (two_pi * samples);

    // So short a look at the clock is believed only as far as it beats knowing nothing.
    constexpr double usual = 40e-6;
    const double slope_var =
        12 * noise_var / (half * moved.power * std::pow(d_grid.carriers(), 3));
    const double error_var =
        slope_var * std::pow(d_grid.fft_size() / two_pi / samples, 2);
    const double measured = d_found.clock_offset + moved.delay / samples;
    d_found.clock_offset = std::clamp(measured / (1 + error_var / (usual * usual)),
                                      -tracker::max_clock_offset,
                                      tracker::max_clock_offset);
}

/*
 * A carrier offset puts DC among the carriers, where the samples' mean cannot tell it
 * from data. But the channel is the same in each known symbol and DC's part is not, so
 * least squares can. Its error is a fraction of one carrier's noise.
 */
void acquirer::correct_dc()
{
    const int carriers = d_grid.carriers();
    std::vector<cfloat> response(d_cells.size());
    tuning unit = d_found.tuned;
    unit.dc = 0;
    unit.gain = 1;
    d_demodulator.tune(unit);
    std::fill(d_window.begin(), d_window.end(), 1);
    for (int symbol = 0; symbol < head_symbols(); symbol++)
        d_demodulator.demodulate(
            d_window.data(), aligned(symbol), symbol, &response[symbol * carriers]);
    divide_by_sent(response.data(), d_sent);

    cfloat overlap = 0;
    // At no offset DC touches no carrier, and there is nothing to correct.
    float energy = 1e-3f * d_grid.fft_size() * d_grid.fft_size();
    for (int c = 0; c < carriers; c++) {
        cfloat sum = 0;
        for (size_t cell = c; cell < response.size(); cell += carriers) {
            overlap += times_conj(d_cells[cell] - d_found.gains[c], response[cell]);
            energy += std::norm(response[cell]);
            sum += response[cell];
        }
        energy -= std::norm(sum) / head_symbols();
    }
    d_found.tuned.dc += overlap / energy / d_found.tuned.gain;
}

//! When the paths fill the prefix, one sample matters, and only a trial is that exact.
void acquirer::search_window()
{
    constexpr int most_steps = 4;
    // A small gain now may be a loss once a faded path comes back.
    constexpr float worth_a_step = 0.85f;
    float least = measure_gains();
    for (const int direction : { 1, -1 }) {
        for (int step = 0; step < most_steps; step++) {
            const alignment before = d_found.first;
            move_arrival(direction);
            const float noise_var = measure_gains();
            if (!(noise_var < worth_a_step * least)) {
                d_found.first = before;
                break;
            }
            least = noise_var;
        }
    }
}

const acquisition& acquirer::refine(const std::vector<uint8_t>& header_bytes)
{
    d_code.encode(header_bytes, &d_sent[preamble * d_grid.carriers()]);
    // Each correction changes the cells, so the next needs them measured again. DC goes
    // first, since it biases the phases; the paths show only once the phases stand still.
    measure_gains();
    correct_dc();
    correct_oscillators(measure_gains());
    const auto paths = d_profile.locate(d_found.gains.data());
    move_arrival(paths.middle);
    if (paths.span > d_grid.cp_len() - 6)
        search_window();
    // The first window may have overlapped two symbols, which limited both fits.
    correct_oscillators(measure_gains());
    measure_gains();
    correct_dc();
    const float noise_var = measure_gains(); // of what the payload will see

    float power = 0;
    for (const cfloat gain : d_found.gains)
        power += std::norm(gain) / d_grid.carriers();
    power = std::max(power - noise_var / head_symbols(), 1e-3f);
    const float scale = 1 / std::sqrt(power);
    for (cfloat& gain : d_found.gains)
        gain *= scale;
    d_found.tuned.gain *= scale;
    d_found.noise_var = noise_var / power;
    d_found.next = aligned(head_symbols());
    return d_found;
}

} // namespace gr::scma::kernel::ofdm
