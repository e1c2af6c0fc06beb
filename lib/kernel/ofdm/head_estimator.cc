// SPDX-License-Identifier: GPL-3.0-or-later
#include "head_estimator.h"
#include "image_fit.h"
#include "vectors.h"
#include <volk/volk.h>
#include <algorithm>

namespace gr::scma::kernel::ofdm {

head_estimator::head_estimator(const grid& layout,
                               int symbols,
                               const sample_buffer& stream)
    : d_grid(layout),
      d_symbols(symbols),
      d_stream(stream),
      d_demodulator(layout),
      d_smoother(layout),
      d_burst(symbols),
      d_cells(symbols * layout.carriers()),
      d_preamble(layout.fft_size()),
      d_ones(layout.fft_size(), 1),
      d_early(layout.carriers()),
      d_late(layout.carriers()),
      d_of_dc(d_cells.size()),
      d_centred(d_cells.size()),
      d_of_image(d_cells.size()),
      d_of_sender_image(d_cells.size())
{
    d_found.gains.resize(layout.carriers());
    d_found.carrier_noise.resize(layout.carriers());
}

bool head_estimator::start(int64_t origin, float phase_step)
{
    // Half a symbol is left out, since the start may be early and the last frame strong.
    const int size = d_grid.fft_size(), length = d_grid.symbol_len();
    const int count = d_symbols * length - length / 2;
    const cfloat* x = d_stream.at(origin + length / 2, count);
    std::complex<double> mean;
    double power = 0;
    for (int n = 0; n < count; n++) {
        mean += x[n];
        power += std::norm(std::complex<double>(x[n]));
    }
    mean /= count;
    power = power / count - std::norm(mean);
    if (!(power > 1e-30 + 1e-12 * std::norm(mean)))
        return false;
    const cfloat dc(mean);
    d_found.tuned = { 0, dc, float(std::sqrt(d_grid.carriers() / power) / size), origin };
    d_found.sender_image = 0;

    d_demodulator.tune(d_found.tuned);
    x = d_stream.at(d_demodulator.window_start({}), 2 * length + size);
    const cfloat once = std::polar(1.f, phase_step), twice = once * once;
    for (int n = 0; n < size; n++)
        d_preamble[n] = x[n] - dc + times_conj(x[n + length] - dc, once) -
                        times_conj(x[n + 2 * length] - dc, twice);
    return true;
}

void head_estimator::preamble_gains(const head_position& at, cfloat* gains)
{
    d_demodulator.tune({ at.frequency, 0, d_found.tuned.gain, 0, at.inverted });
    d_demodulator.demodulate(d_preamble.data(), {}, 0, gains);
}

//! \param window stands in for every symbol's samples, unless it is null
void head_estimator::respond(const head_position& at,
                             const tuning& tuned,
                             const cfloat* window,
                             cell_array& cells)
{
    d_demodulator.tune(tuned);
    for (int symbol = 0; symbol < d_symbols; symbol++) {
        const alignment where = at.of(symbol, d_grid);
        const cfloat* samples =
            window ? window
                   : d_stream.at(d_demodulator.window_start(where), d_grid.fft_size());
        d_demodulator.demodulate(
            samples, where, symbol, &cells[symbol * d_grid.carriers()]);
    }
}

void head_estimator::measure(const head_position& at, const cfloat* sent, int known)
{
    d_sent = sent;
    d_known = known;
    d_found.tuned.frequency = at.frequency;
    d_found.tuned.inverted = at.inverted;
    respond(at, d_found.tuned, nullptr, d_cells);
    find_bursts();
    divide_by_sent(d_cells);
    average(0, known, d_found.gains);
    measure_noise();
}

void head_estimator::divide_by_sent(cell_array& cells) const
{
    volk_32fc_x2_multiply_conjugate_32fc(
        cells.data(), cells.data(), d_sent, d_known * d_grid.carriers());
}

void head_estimator::find_bursts()
{
    for (int symbol = 0; symbol < d_symbols; symbol++)
        d_burst[symbol] =
            vectors::energy(row(symbol), d_grid.carriers()) / d_grid.carriers();
    auto sorted = d_burst;
    std::nth_element(sorted.begin(), sorted.begin() + d_symbols / 2, sorted.end());
    const float usual = sorted[d_symbols / 2];
    for (float& energy : d_burst)
        energy = energy > burst_ratio * usual ? energy - usual : 0;

    d_clean.clear();
    for (int symbol = 0; symbol < d_known; symbol++)
        if (d_burst[symbol] == 0)
            d_clean.push_back(symbol);
    if (d_clean.empty())
        d_clean.push_back(std::min_element(&d_burst[0], &d_burst[0] + d_known) -
                          &d_burst[0]);
}

//! Zero if bursts hit all those symbols.
void head_estimator::average(int first, int end, cell_array& mean)
{
    const auto from = std::lower_bound(d_clean.begin(), d_clean.end(), first);
    const auto to = std::lower_bound(from, d_clean.end(), end);
    std::fill(mean.begin(), mean.end(), 0);
    for (auto symbol = from; symbol != to; ++symbol)
        vectors::add_scaled(row(*symbol), 1.f / (to - from), mean.size(), mean.data());
}

//! What a straight line through each carrier leaves, since fading is not noise.
void head_estimator::measure_noise()
{
    const int carriers = d_grid.carriers(), count = d_clean.size();
    const float whole = vectors::energy(d_found.gains.data(), carriers) / carriers;
    auto& noise = d_found.carrier_noise;
    d_found.noise_samples = std::max(count - 2, 1);
    if (count == 1) {
        // Nothing tells noise from gain. Guessing high costs less than guessing low.
        std::fill(
            noise.begin(), noise.end(), d_burst[d_clean[0]] > 0 ? whole : 0.6f * whole);
    } else {
        float middle = 0, spread = 0;
        for (const int symbol : d_clean)
            middle += float(symbol) / count;
        auto& slope = d_late;
        std::fill(slope.begin(), slope.end(), 0);
        for (const int symbol : d_clean) {
            spread += (symbol - middle) * (symbol - middle);
            vectors::add_scaled(row(symbol), symbol - middle, carriers, slope.data());
        }
        std::fill(noise.begin(), noise.end(), 0);
        for (const int symbol : d_clean) {
            // Two symbols leave room only for a level line.
            const float along = count > 2 ? (symbol - middle) / spread : 0;
            const float share = 1.f / d_found.noise_samples;
            const cfloat* cells = row(symbol);
            for (int c = 0; c < carriers; c++)
                noise[c] +=
                    share * std::norm(cells[c] - d_found.gains[c] - along * slope[c]);
        }
    }
    float sum;
    volk_32f_accumulator_s32f(&sum, noise.data(), carriers);
    d_found.noise_var = std::max(least_noise, sum / carriers);
    d_found.power = std::max(0.f, whole - d_found.noise_var / count);
}

void head_estimator::add_matched(cfloat* matched)
{
    const int carriers = d_grid.carriers();
    auto& weights = d_early;
    weights = d_found.gains;
    d_smoother.reset();
    d_smoother.smooth(weights.data(), d_found.noise_var / d_clean.size());
    // A jammed carrier shows by its energy, which needs no known cells.
    auto& noise = d_found.carrier_noise;
    std::fill(noise.begin(), noise.end(), 0);
    const int clean = std::count(d_burst.begin(), d_burst.end(), 0.f);
    for (int symbol = 0; symbol < d_symbols; symbol++)
        for (int c = 0; c < carriers && d_burst[symbol] == 0; c++)
            noise[c] += std::norm(row(symbol)[c]) / clean;
    for (int c = 0; c < carriers; c++) {
        const float expected = std::norm(weights[c]) + d_found.noise_var;
        noise[c] = d_found.noise_var +
                   (noise[c] > burst_ratio * expected ? noise[c] - expected : 0);
    }

    for (int symbol = 0, cell = 0; symbol < d_symbols; symbol++) {
        for (int c = 0; c < carriers; c++, cell++) {
            const cfloat received =
                symbol < d_known ? times(d_cells[cell], d_sent[cell]) : d_cells[cell];
            matched[cell] +=
                times_conj(received, weights[c]) / (noise[c] + d_burst[symbol]);
        }
    }
}

void head_estimator::add_drift(drift_meter& meter, float weight)
{
    const int half = d_symbols / 2;
    average(0, half, d_early);
    average(d_symbols - half, d_symbols, d_late);
    // A missing symbol would change the time between the two.
    if (int(d_clean.size()) == d_symbols)
        meter.add(d_early.data(), d_late.data(), weight);
}

//! Leaves what of a response differs between the clean symbols, as no channel's does.
void head_estimator::centre(cell_array& response)
{
    const int carriers = d_grid.carriers();
    auto& mean = d_early;
    std::fill(mean.begin(), mean.end(), 0);
    for (const int symbol : d_clean)
        vectors::add_scaled(
            &response[symbol * carriers], 1.f / d_clean.size(), carriers, mean.data());
    for (int symbol = 0; symbol < d_symbols; symbol++) {
        if (d_burst[symbol] == 0)
            vectors::add_scaled(mean.data(), -1, carriers, &response[symbol * carriers]);
        else
            std::fill_n(&response[symbol * carriers], carriers, 0);
    }
}

/*
 * A carrier offset puts DC among the carriers, where the samples' mean cannot tell it
 * from data. But the channel is the same in each known symbol and DC's part is not, so
 * least squares can. Its error is a fraction of one carrier's noise.
 */
void head_estimator::fit_dc(const head_position& at)
{
    const int cells = d_cells.size();
    tuning& tuned = d_found.tuned;
    respond(at, { tuned.frequency, 0, 1, tuned.origin }, d_ones.data(), d_of_dc);
    divide_by_sent(d_of_dc);
    d_centred = d_of_dc;
    centre(d_centred);
    cfloat overlap;
    volk_32fc_x2_conjugate_dot_prod_32fc(
        &overlap, d_cells.data(), d_centred.data(), cells);
    // At no offset DC touches no carrier, and there is nothing to correct.
    const float least = 1e-3f * d_grid.fft_size() * d_grid.fft_size();
    const cfloat dc = overlap / (vectors::energy(d_centred.data(), cells) + least);
    tuned.dc += (tuned.inverted ? std::conj(dc) : dc) / tuned.gain;
    vectors::add_scaled(d_of_dc.data(), -dc, cells, d_cells.data());

    average(0, d_known, d_found.gains);
    measure_noise();
}

//! Like DC's, an image's part differs from one known symbol to the next.
bool head_estimator::fit_images(const head_position& at)
{
    const int carriers = d_grid.carriers(), cells = d_cells.size();
    tuning& tuned = d_found.tuned;
    // Below this SNR no radio's image is of any account, and none can be measured.
    constexpr float least_snr = 10;
    if (!(d_found.power > least_snr * d_found.noise_var))
        return false;
    respond(at,
            { tuned.frequency, tuned.dc, tuned.gain, tuned.origin, !tuned.inverted },
            nullptr,
            d_of_image);
    divide_by_sent(d_of_image);
    centre(d_of_image);
    for (int symbol = 0, cell = 0; symbol < d_symbols; symbol++) {
        const float* cover = d_grid.cover(symbol);
        for (int c = 0, mirror = carriers - 1; c < carriers; c++, mirror--, cell++)
            d_of_sender_image[cell] =
                cover[c] * cover[mirror] *
                times_conj(d_found.gains[c], d_sent[cell - c + mirror]);
    }
    divide_by_sent(d_of_sender_image);
    centre(d_of_sender_image);
    // What is corrected already goes back in, so that each fit stands by itself.
    vectors::add_scaled(d_of_image.data(), tuned.image, cells, d_cells.data());
    const images fitted = likeliest_images(d_cells.data(),
                                           d_of_image.data(),
                                           d_of_sender_image.data(),
                                           cells,
                                           d_found.noise_var);
    const bool had_image = std::exchange(tuned.image, fitted.receiver) != 0.f;
    d_found.sender_image = fitted.sender;
    return had_image || tuned.image != 0.f;
}

void head_estimator::normalise()
{
    const float power =
        std::max(d_found.power, 1e-3f * (d_found.power + d_found.noise_var));
    const float scale = 1 / std::sqrt(power);
    for (cfloat& gain : d_found.gains)
        gain *= scale;
    for (float& variance : d_found.carrier_noise)
        variance /= power;
    d_found.tuned.gain *= scale;
    d_found.noise_var /= power;
    d_found.power /= power;
}

} // namespace gr::scma::kernel::ofdm
