#include "orbits/kernels.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/dispatch.hpp"

namespace hopfline::detail {
namespace {

/// Eight doubles anywhere in memory. The compiler splits them to fit the processor's registers.
using Lanes [[gnu::vector_size(64), gnu::aligned(8), gnu::may_alias]] = double;
static_assert(sizeof(Lanes) == kDegree * sizeof(double));

Lanes& lanes(double* first) { return *reinterpret_cast<Lanes*>(first); }
const Lanes& lanes(const double* first) { return *reinterpret_cast<const Lanes*>(first); }
Lanes* lanes(std::vector<Recursion::Strip>& strips) { return &lanes(strips.front().lanes.data()); }

/// Zeros, eight ones, zeros: a window on it selects the lanes from some place on.
constexpr std::array<double, 2 * kDegree> kStep{0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
const Lanes& from_lane(int first) { return lanes(&kStep[kDegree - first]); }

/// The Lagrange polynomials at the eight offsets, as in Element::basis.
struct Basis {
  Basis(const ElementTables& element, const Lookup& lookup) {
    const Lanes x = lanes(lookup.offset.data());
    Lanes product = from_lane(0);
    for (int j = 0; j <= kDegree; ++j) {
      weights[j] = element.leading[j] * product;
      product *= x - element.points[j];
    }
    product = from_lane(0);
    for (int j = kDegree; j >= 0; --j) {
      weights[j] *= product;
      product *= x - element.points[j];
    }
  }

  /// The same, or their derivatives if that is what the slot reads.
  Basis(const ElementTables& element, const Recursion::Slot& slot, int interval)
      : Basis(element, slot.lookups[interval]) {
    if (!slot.slope) return;
    const Basis values = *this;
    for (int j = 0; j <= kDegree; ++j) {
      weights[j] = Lanes{};
      for (int i = 0; i <= kDegree; ++i)
        weights[j] += values.weights[i] * element.slope_at_points[i + (kDegree + 1) * j];
    }
  }

  /// Each lane from its own interval, whose values start at `piece(interval)`.
  template <typename Piece>
  void read(const Lookup& lookup, Piece piece, Lanes& result) const {
    result = Lanes{};
    for (int first = 0, end = 1; first < kDegree; first = end++) {
      while (end < kDegree && lookup.interval[end] == lookup.interval[first]) ++end;
      const double* values = piece(lookup.interval[first]);
      Lanes even = weights[kDegree] * values[kDegree];
      Lanes odd{};
      for (int j = 0; j < kDegree; j += 2) {
        even += weights[j] * values[j];
        odd += weights[j + 1] * values[j + 1];
      }
      result += (from_lane(first) - from_lane(end)) * (even + odd);
    }
  }

  Lanes weights[kDegree + 1];
};

// A block is its eight columns.

void multiply(const Lanes* block, const Lanes& x, Lanes& result) {
  Lanes even = block[0] * x[0];
  Lanes odd = block[1] * x[1];
  for (int j = 2; j < kDegree; j += 2) {
    even += block[j] * x[j];
    odd += block[j + 1] * x[j + 1];
  }
  result = even + odd;
}

void subtract_product(const Lanes* block, const Lanes& x, Lanes& from) {
  Lanes product;
  multiply(block, x, product);
  from -= product;
}

/// Gauss-Jordan elimination on the columns, with the largest entry of each row as its pivot.
void invert(Lanes* a) {
  std::array<int, kDegree> swapped{};
#pragma GCC unroll 8
  for (int k = 0; k < kDegree; ++k) {
    int best = k;
    for (int j = k + 1; j < kDegree; ++j)
      best = std::abs(a[j][k]) > std::abs(a[best][k]) ? j : best;
    swapped[k] = best;
    Lanes pivot = a[best];
    const double inverse = 1 / a[best][k];
    a[best] = a[k];
    const Lanes unit = from_lane(k) - from_lane(k + 1);
    pivot = (pivot * (1 - unit) + unit) * inverse;
    for (int j = 0; j < kDegree; ++j) a[j] = a[j] * (1 - unit) - a[j][k] * pivot;
    a[k] = pivot;
  }
  for (int k = kDegree - 1; k >= 0; --k) {
    for (int j = 0; swapped[k] != k && j < kDegree; ++j) {
      auto* column = reinterpret_cast<double*>(a + j);
      std::swap(column[k], column[swapped[k]]);
    }
  }
}

/// Leaves the inverse in each pivot, and that inverse times the block in each one beside it.
void factor(const BlockPlan& plan, Lanes* blocks) {
  for (const BlockPlan::Pivot& pivot : plan.pivots) {
    Lanes* inverse = blocks + kDegree * pivot.index;
    invert(inverse);
    for (const auto& beside : pivot.beside) {
      Lanes* block = blocks + kDegree * beside.block;
      for (int j = 0; j < kDegree; ++j) multiply(inverse, block[j], block[j]);
    }
    const int* updated = pivot.updated.data();
    for (const auto& below : pivot.below) {
      for (const auto& beside : pivot.beside) {
        Lanes* target = blocks + kDegree * *updated++;
        for (int j = 0; j < kDegree; ++j)
          subtract_product(blocks + kDegree * below.block, blocks[kDegree * beside.block + j],
                           target[j]);
      }
    }
  }
}

void solve(const BlockPlan& plan, const Lanes* blocks, Lanes* x) {
  for (const BlockPlan::Pivot& pivot : plan.pivots) {
    multiply(blocks + kDegree * pivot.index, x[pivot.index], x[pivot.index]);
    for (const auto& [row, block] : pivot.below)
      subtract_product(blocks + kDegree * block, x[pivot.index], x[row]);
  }
  for (auto pivot = plan.pivots.rbegin(); pivot != plan.pivots.rend(); ++pivot) {
    for (const auto& [column, block] : pivot->beside)
      subtract_product(blocks + kDegree * block, x[column], x[pivot->index]);
  }
}

/// Subtracts from its block what a term reads of the interval's own unknown values.
void assemble(const Recursion& recursion, const Recursion::Term& term, int interval,
              Lanes* blocks) {
  Lanes* block = blocks + kDegree * term.block;
  const Lanes coefficient = lanes(term.coefficients + kDegree * interval);
  const Lookup* lookups = recursion.slots[term.slot].lookups;
  if (lookups == nullptr) {
    for (int j = 0; j < kDegree; ++j)
      block[j] -= coefficient * lanes(recursion.element.value_at_gauss + kDegree * (j + 1));
    return;
  }
  const auto& read = lookups[interval].interval;
  if (std::ranges::find(read, interval) == read.end()) return;
  Lanes own{};
  for (int g = 0; g < kDegree; ++g) own[g] = read[g] == interval ? 1 : 0;
  const Basis basis(recursion.element, recursion.slots[term.slot], interval);
  for (int j = 0; j < kDegree; ++j) block[j] -= own * coefficient * basis.weights[j + 1];
}

/// The slots at the Gauss points of an interval, with its unknown values taken as zero.
void read_slots(const Recursion& recursion, int interval, double* values, std::ptrdiff_t stride,
                Lanes* result) {
  const std::vector<Recursion::Slot>& slots = recursion.slots;
  for (std::size_t k = 0; k < slots.size();) {
    const Lookup* lookups = slots[k].lookups;
    if (lookups == nullptr) {
      result[k] = lanes(recursion.element.value_at_gauss) *
                  values[slots[k].state * stride + kDegree * interval];
      ++k;
      continue;
    }
    const Basis basis(recursion.element, slots[k], interval);
    for (; k < slots.size() && slots[k].lookups == lookups; ++k) {
      double* state = values + slots[k].state * stride;
      if (slots[k].reads_own) lanes(state + kDegree * interval + 1) = Lanes{};
      basis.read(
          lookups[interval], [&](int i) { return state + kDegree * i; }, result[k]);
    }
  }
}

}  // namespace

HOPFLINE_FOR_EACH_PROCESSOR
void interpolate(const ElementTables& element, std::span<const Lookup> lookups,
                 const double* pieces, int intervals, int stride, double* values) {
  const auto piece = [&](int i) {
    if (i < 0 || i >= intervals) i = (i % intervals + intervals) % intervals;
    return pieces + stride * i;
  };
  for (const Lookup& lookup : lookups) {
    Lanes result;
    Basis(element, lookup).read(lookup, piece, result);
    lanes(values) = result;
    values += kDegree;
  }
}

HOPFLINE_FOR_EACH_PROCESSOR
void apply_to_pieces(const double* matrix, double constant, const double* nodal,
                     std::size_t intervals, double* result) {
  for (std::size_t i = 0; i < intervals; ++i, nodal += kDegree, result += kDegree) {
    Lanes sum{};
    for (int j = 1; j <= kDegree; ++j) sum += lanes(matrix + kDegree * j) * (nodal[j] - nodal[0]);
    lanes(result) = sum + constant * nodal[0];
  }
}

HOPFLINE_FOR_EACH_PROCESSOR
void factor_intervals(Recursion& recursion) {
  const std::size_t columns = kDegree * recursion.plan.blocks.size();
  for (int i = 0; i < recursion.intervals; ++i) {
    Lanes* blocks = lanes(recursion.factors) + columns * i;
    for (std::size_t j = 0; j < columns; ++j) {
      const bool diagonal = j < static_cast<std::size_t>(kDegree) * recursion.states;
      blocks[j] = from_lane(diagonal ? 0 : kDegree) *
                  lanes(recursion.element.slope_at_gauss + kDegree * (j % kDegree + 1));
    }
    for (const Recursion::Term& term : recursion.terms) {
      if (term.block >= 0) assemble(recursion, term, i, blocks);
    }
    factor(recursion.plan, blocks);
  }
}

HOPFLINE_FOR_EACH_PROCESSOR
void sweep_intervals(Recursion& recursion, const double* forcing, double* values,
                     std::ptrdiff_t stride) {
  const std::size_t columns = kDegree * recursion.plan.blocks.size();
  const std::ptrdiff_t points = kDegree * recursion.intervals;
  Lanes* right = lanes(recursion.scratch);
  Lanes* slots = right + recursion.states;
  for (int i = 0; i < recursion.intervals; ++i) {
    const int first = kDegree * i;
    read_slots(recursion, i, values, stride, slots);
    for (int j = 0; j < recursion.states; ++j) {
      right[j] = lanes(recursion.element.slope_at_gauss) * -values[j * stride + first];
      if (forcing != nullptr) right[j] += lanes(forcing + j * points + first);
    }
    for (const Recursion::Term& term : recursion.terms)
      right[term.row] += lanes(term.coefficients + first) * slots[term.slot];
    solve(recursion.plan, lanes(recursion.factors) + columns * i, right);
    for (int j = 0; j < recursion.states; ++j) lanes(values + j * stride + first + 1) = right[j];
  }
}

}  // namespace hopfline::detail
