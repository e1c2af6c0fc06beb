// SPDX-License-Identifier: GPL-3.0-or-later
// One resource's sum-product update and its derivative, one codeword a lane.
//
// A table holds a value for each superimposed point, the first user's label running
// fastest. The update is the gradient of F = sum(table * product of the messages) by the
// messages, so its reverse-mode derivative is its own forward-mode derivative.

#if defined(SCMA_OPTIMIZE_CONTRACT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SCMA_OPTIMIZE_CONTRACT_INL_H
#undef SCMA_OPTIMIZE_CONTRACT_INL_H
#else
#define SCMA_OPTIMIZE_CONTRACT_INL_H
#endif

#include "kernel/detector/lanes-inl.h"
#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::scma::kernel::HWY_NAMESPACE::training {

HWY_INLINE void clear(vec* values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = splat(0);
}

template <int Width>
HWY_INLINE void contract_labels(const vec* HWY_RESTRICT table,
                                size_t rows,
                                const vec* HWY_RESTRICT others,
                                const vec* HWY_RESTRICT message,
                                vec* HWY_RESTRICT marginal,
                                vec* HWY_RESTRICT rest)
{
    vec sums[Width];
    for (int c = 0; c < Width; c++)
        sums[c] = marginal[c];
    for (size_t r = 0; r < rows; r++) {
        vec row = rest[r];
        for (int c = 0; c < Width; c++) {
            const vec value = table[c * rows + r];
            sums[c] = hn::MulAdd(value, others[r], sums[c]);
            row = hn::MulAdd(value, message[c], row);
        }
        rest[r] = row;
    }
    for (int c = 0; c < Width; c++)
        marginal[c] = sums[c];
}

//! For a table (size, rows): marginal += table * others, and rest += message * table.
HWY_INLINE void contract(const vec* table,
                         size_t size,
                         size_t rows,
                         const vec* others,
                         const vec* message,
                         vec* marginal,
                         vec* rest)
{
    if (size == 2)
        return contract_labels<2>(table, rows, others, message, marginal, rest);
    for (size_t c = 0; c < size; c += 4)
        contract_labels<4>(
            table + c * rows, rows, others, message + c, marginal + c, rest);
}

//! Messages and marginals are arrays (degree, size).
class resource_update
{
public:
    resource_update(size_t size, size_t largest_table)
        : d_size(size),
          d_products(2 * largest_table / size),
          d_product_slopes(2 * largest_table / size),
          d_rests(2 * largest_table / size),
          d_rest_slopes(2 * largest_table / size),
          d_unused(size)
    {
    }

    void forward(const vec* table, size_t degree, const vec* messages, vec* marginals)
    {
        size_t rows = multiply(degree, messages);
        clear(marginals, degree * d_size);
        for (size_t u = degree; u-- > 0; rows /= d_size) {
            vec* rest = level(d_rests, rows);
            clear(rest, rows);
            contract(table,
                     d_size,
                     rows,
                     level(d_products, rows),
                     messages + u * d_size,
                     marginals + u * d_size,
                     rest);
            table = rest;
        }
    }

    //! From the marginals' adjoint, sets the messages' and adds to the table's.
    void backward(const vec* table,
                  size_t degree,
                  const vec* messages,
                  const vec* adjoint,
                  vec* message_adjoint,
                  vec* table_adjoint)
    {
        size_t rows = multiply(degree, messages);
        differentiate_products(degree, messages, adjoint);
        add_outer(level(d_products, rows),
                  level(d_product_slopes, rows),
                  rows,
                  messages + (degree - 1) * d_size,
                  adjoint + (degree - 1) * d_size,
                  table_adjoint);
        clear(message_adjoint, degree * d_size);
        clear(d_unused.data(), d_size);
        const vec* table_slope = nullptr;
        for (size_t u = degree; u-- > 0; rows /= d_size) {
            const vec* product = level(d_products, rows);
            const vec* message = messages + u * d_size;
            vec* out = message_adjoint + u * d_size;
            vec* rest = level(d_rests, rows);
            vec* rest_slope = level(d_rest_slopes, rows);
            clear(rest, rows);
            clear(rest_slope, rows);
            contract(table, d_size, rows, product, message, d_unused.data(), rest);
            contract(table,
                     d_size,
                     rows,
                     level(d_product_slopes, rows),
                     adjoint + u * d_size,
                     out,
                     rest_slope);
            if (table_slope)
                contract(table_slope, d_size, rows, product, message, out, rest_slope);
            table = rest;
            table_slope = rest_slope;
        }
    }

private:
    //! Levels of 1, size, size^2, ... rows share a buffer, each starting at its length.
    static vec* level(vec_array& buffer, size_t rows) { return &buffer[rows]; }

    //! The products of the first 0, 1, ... messages. Returns the last one's length.
    size_t multiply(size_t degree, const vec* messages)
    {
        size_t rows = 1;
        *level(d_products, 1) = splat(1);
        for (size_t u = 0; u + 1 < degree; u++, rows *= d_size) {
            const vec* product = level(d_products, rows);
            vec* next = level(d_products, rows * d_size);
            for (size_t c = 0; c < d_size; c++) {
                const vec message = messages[u * d_size + c];
                for (size_t r = 0; r < rows; r++)
                    next[c * rows + r] = hn::Mul(product[r], message);
            }
        }
        return rows;
    }

    void differentiate_products(size_t degree, const vec* messages, const vec* slopes)
    {
        *level(d_product_slopes, 1) = splat(0);
        for (size_t u = 0, rows = 1; u + 1 < degree; u++, rows *= d_size) {
            vec* next = level(d_product_slopes, rows * d_size);
            clear(next, rows * d_size);
            add_outer(level(d_products, rows),
                      level(d_product_slopes, rows),
                      rows,
                      messages + u * d_size,
                      slopes + u * d_size,
                      next);
        }
    }

    //! Adds the derivative of the outer product of a message and a product.
    void add_outer(const vec* product,
                   const vec* product_slope,
                   size_t rows,
                   const vec* message,
                   const vec* message_slope,
                   vec* HWY_RESTRICT out) const
    {
        for (size_t c = 0; c < d_size; c++, out += rows)
            for (size_t r = 0; r < rows; r++)
                out[r] = hn::MulAdd(product_slope[r],
                                    message[c],
                                    hn::MulAdd(product[r], message_slope[c], out[r]));
    }

    size_t d_size;
    vec_array d_products;
    vec_array d_product_slopes;
    vec_array d_rests;
    vec_array d_rest_slopes;
    vec_array d_unused;
};

} // namespace gr::scma::kernel::HWY_NAMESPACE::training
HWY_AFTER_NAMESPACE();

#endif
